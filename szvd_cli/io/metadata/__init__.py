"""The meaning of the names of columns: roles, units, dates and axes."""
