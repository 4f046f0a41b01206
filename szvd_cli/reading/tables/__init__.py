"""Reading of a table's series by its layout. `table.py` is the way in."""
