"""Checking deliverables, and explaining files."""
