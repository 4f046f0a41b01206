"""This package brings series onto the same channels and the same points."""
