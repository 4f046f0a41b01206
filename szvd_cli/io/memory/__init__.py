"""This package takes series that are already in memory, as arrays or data frames."""
