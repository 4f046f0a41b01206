"""This package draws figures. It imports matplotlib, so commands import it only for --plot."""
