"""This package holds the public Python API, which runs the same code as the command."""
