"""File formats. To add one, write a `Format` and list it in `registry.py`."""
