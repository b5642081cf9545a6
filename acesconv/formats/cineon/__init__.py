"""Cineon (Kodak's image file format, draft 4.5)."""
