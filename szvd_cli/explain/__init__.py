"""This package says what a model uses, and why each series gets its label."""
