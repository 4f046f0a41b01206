"""Methods of fitting. To add one, write a `Method` and list it in `registry.py`."""
