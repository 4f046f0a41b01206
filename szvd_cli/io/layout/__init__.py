"""From cells to their roles: header, ids, labels and points. `reader.py` is the way in."""
