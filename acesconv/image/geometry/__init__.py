"""Cropping and scaling: the placement of a picture in its output, and the resampling of its pixels."""
