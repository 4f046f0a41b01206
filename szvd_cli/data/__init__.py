"""Series, axes and data sets, and their alignment. Nothing in this package knows of files."""
