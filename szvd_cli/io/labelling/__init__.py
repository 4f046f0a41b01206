"""This package finds the classes and groups that are kept outside a table of series."""
