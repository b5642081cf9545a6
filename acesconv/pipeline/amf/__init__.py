"""ACES Metadata Files: reading one, applying it, and recording a conversion in one."""
