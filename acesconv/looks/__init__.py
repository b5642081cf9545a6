"""Grades, LUTs and OpenColorIO configs, as operations."""
