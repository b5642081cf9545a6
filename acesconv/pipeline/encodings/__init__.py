"""The tree of encodings, and finding one by name."""
