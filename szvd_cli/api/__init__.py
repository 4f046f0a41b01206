"""Thin faces for Python callers, on the same code that the command runs."""
