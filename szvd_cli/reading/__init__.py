"""Reading of series. `paths.py` is the way in, and each part uses only those below it.

recordings.py  from series to labelled windows
folder.py      several files as one source
axis_file.py   an axis that is kept in a file of its own
content.py     whatever a format gives, as series
files/         from paths and templates to entries, each with its class, group and id
formats/       from a file and the options to series, a table or variables; they know of no model
labels/        classes and groups from names, or from a file of their own
tables/        from a table and its layout to series
infer/         from a table to its layout: the only code that guesses
text/          from a path or a pipe to bytes, lines and cells
"""
