"""This package reads a folder, or several files, as one source."""
