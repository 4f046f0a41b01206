"""The methods, one module each. To add one, write a `Method` and list it in `registry.py`."""
