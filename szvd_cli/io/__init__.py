"""Reading series. `load.py` is the way in, and data passes through these stages:

source.py   a file or a pipe, opened and decompressed
formats/    one module a format, which recognises its content and reads it
table/      for formats that hold a table: from bytes to lines to cells
layout/     from cells to their roles: header, ids, labels and points
conform.py  from the points that were read to those that a model expects
"""
