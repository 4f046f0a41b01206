"""Reading of series. `read.py` is the way in, and each part uses only those above it.

sources/    from a path or a pipe to bytes, and to lines of text
table/      from lines to cells
metadata/   what the names of columns say: roles, units, dates and axes
layout/     from cells to the roles of columns, by the rules in rules.py, and on to series
align/      from series with their own channels and points to those that are wanted
arrays.py   series that are already arrays; frames.py reads data frames
labelling/  classes and groups from names, or from a file of their own
formats/    one module a format, which recognises its content and yields `Batch`es
multifile.py  a folder, or several files, as one source
"""
