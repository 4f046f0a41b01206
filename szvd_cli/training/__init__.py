"""Training: from a data set and settings to a model, once for all methods."""
