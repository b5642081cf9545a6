"""Checksums, and the manifests that list them."""
