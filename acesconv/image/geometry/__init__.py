"""Cropping and scaling: where a picture goes in its output, and how its samples get there."""
