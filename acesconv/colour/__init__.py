"""Colour science, and the operations that describe a conversion."""
