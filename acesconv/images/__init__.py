"""Frames in and out: pixels, layers, tags, metadata and atomic writes."""
