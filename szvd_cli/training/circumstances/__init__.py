"""Circumstances: what series share besides their class, and a model may learn instead.

gather.py       lists them: columns, files, parts of names, times, lengths and idle channels
association.py  asks of each whether it goes with the class, and whether the data follow it
links.py        finds copies, near-copies, overlaps and interpolated series by their values
likeness.py     tests whether the series that share something are alike
groups.py       makes groups of all that belong together, before any search
judge.py        validates again with confounders held out or left out, and keeps what matters
notices.py      puts that into words
"""
