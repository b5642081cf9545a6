"""Densitometry: ADX, Academy Printing Density, film stocks and scanners (S-2008-002)."""
