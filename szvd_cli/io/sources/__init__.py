"""The way from paths and pipes to bytes, and from bytes to lines of text."""
