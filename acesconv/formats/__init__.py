"""Bytes to planes and back. Nothing here knows an encoding."""
