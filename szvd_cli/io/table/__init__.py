"""Splitting of lines into cells, with no knowledge of what a cell means."""
