"""These features say how well a series matches short pieces cut from the training series.

windows.py   a series, or its slope, smoothed and seen through a window of 11 values
sampling.py  drawing the patterns at random
match.py     their features, and where they match best
examples.py  what `inspect` needs to know of the training series
naming.py    naming a pattern by how it looks
transform.py all of that as a transform

docs/method.md says what the features are, and why.
"""
