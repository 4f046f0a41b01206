"""The public Python API, which runs the same code as the command."""
