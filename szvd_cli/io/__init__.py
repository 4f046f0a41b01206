"""Reading series. `load.py` is the way in, and data passes through these stages:

source.py   a file or a pipe, opened and decompressed
formats/    one module a format, which recognises its content and reads it
table/      for formats that hold a table: from bytes to lines to cells
layout/     from cells to the roles of columns, by the rules in rules.py, and on to recordings
stack.py    from recordings, of a long table or a folder (many.py), to one data set
conform.py  from the channels and points that were read to those that are wanted
"""
