"""This package makes tables, machine formats and plots. It is the only code that prints."""
