"""Measuring regions and charts in frames."""
