"""Folds, the search among candidates, and repeated comparison: written once for all methods."""
