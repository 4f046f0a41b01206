"""Classes and groups that are kept outside a table of series."""
