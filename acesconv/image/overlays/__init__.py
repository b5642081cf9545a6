"""Masks and burn-ins: what is drawn over a picture after its colour is converted."""
