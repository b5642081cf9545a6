"""LUT files, and what a LUT does."""
