"""Each method has a module. To add one, write a `Method` and list it in `registry.py`."""
