"""This package splits lines into cells. Nothing here knows what a cell means."""
