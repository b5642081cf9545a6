"""Plots, drawn with matplotlib, which is the `plot` extra."""
