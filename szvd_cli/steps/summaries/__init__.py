"""Features that each sum up a channel in one number with a name of its own.

base.py        what they share: their state, their groups and their drawing
statistics.py  level, spread and roughness, over the whole series or a stretch
bandpower.py   power in a band of frequencies
"""
