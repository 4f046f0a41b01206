"""This package reads what the names of columns say: roles, units, dates and axes."""
