"""Primaries, the primitive operations, their optimiser, and the two engines that run them."""
