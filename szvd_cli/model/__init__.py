"""The fitted model, one type for all methods, and its file."""
