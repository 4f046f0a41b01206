"""This package leads from a data set and settings to a model, once for all methods."""
