"""The formats that OpenImageIO reads and writes for us."""
