"""Grades, LUTs, OpenColorIO and ACES Metadata Files."""
