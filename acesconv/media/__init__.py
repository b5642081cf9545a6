"""This package finds the clips that a request names, reads their frames and names their outputs."""
