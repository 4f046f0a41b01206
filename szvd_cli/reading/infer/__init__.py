"""Inference of a layout from a table's cells. `rules.py` gives the order of the rules.

A wide table has a series in each row, and a long table has one point of a series in each.
"""
