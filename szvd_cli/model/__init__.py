"""The fitted model, which is one type for all methods, and its file."""
