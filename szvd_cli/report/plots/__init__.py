"""Figures. They import matplotlib, so commands import them only for --plot."""
