"""The files among some paths, and what their names say about them."""
