"""Adaptation of a model to another instrument."""
