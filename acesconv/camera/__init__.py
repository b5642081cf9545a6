"""The Reference Input Capture Device, and real cameras held against it (S-2008-001, ST 2065-1)."""
