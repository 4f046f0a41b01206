"""Features of how well a series matches short pieces cut from the training series.

sampling.py  drawing the patterns at random
match.py     their features on smoothed windows of 11 values, and where they match best
examples.py  what `inspect` needs to know of the training series
naming.py    naming a pattern by how it looks
transform.py all of that as a transform

docs/method.md says what the features are, and why.
"""
