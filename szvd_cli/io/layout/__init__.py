"""The roles of cells: header, ids, labels and points. Start at `reader.py`.

A wide table has a series in each row, and a long table has one point of a series in each.
"""
