"""The stage interface, the built-in stages, and the parser for a stage's arguments."""
