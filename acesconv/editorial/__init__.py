"""Reads what an editor sends, and finds the clips and the frames that it uses."""
