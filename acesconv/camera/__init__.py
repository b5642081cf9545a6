"""The Reference Input Capture Device, and real cameras compared with it (S-2008-001, ST 2065-1)."""
