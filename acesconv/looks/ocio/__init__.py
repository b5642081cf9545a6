"""Everything that touches OpenColorIO."""
