"""From a data set and settings to a model: written once for all methods."""
