"""Alignment of series onto the same channels and the same points."""
