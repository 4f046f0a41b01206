"""Circumstances: what series share besides their class, and a model may learn instead.

gather.py       lists them: columns, files, parts of names, times, lengths and idle channels
association.py  asks of each whether it goes with the class, and whether the data follow it
likeness.py     finds those whose series are alike, and near-duplicates that have no name
judge.py        validates again with those held out, or left out, and keeps what matters
notices.py      puts that into words
"""
