"""Sequences, the frame runner, resume, and farm job files."""
