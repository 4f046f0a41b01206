"""Figures. Importing any module here imports matplotlib, so commands do it only for --plot."""
