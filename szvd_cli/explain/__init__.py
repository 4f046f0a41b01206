"""Explanations of what a model uses, and of why each series gets its label."""
