"""Every write, and the guard that decides whether a path may be written."""
