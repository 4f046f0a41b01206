"""Cutting of continuous recordings into windows, each of which is then a series.

spec.py      --window, the unit of each clock, and the one rate that all are put on
clock.py     from time stamps, which may repeat, jitter or pause, to a time for each row
resample.py  from the rows of a window to its points
cutter.py    one recording, as its rows arrive
datasets.py  many recordings, to data sets of windows
groups.py    the groups that a fold must keep whole
notices.py   what was left out, and why

A window depends only on the rows up to its end, so a pipe gives the same ones as a file.
"""
