"""Reading series: one `Dataset` type and one reader a format. `load.py` is the way in."""
