"""In the default method, SZVD screens the points, and validation settles the rest.

screen.py  one ADMM solve in the null space of W, and the threshold, leave some points
order.py   these are put in order of what each adds to those before it
refit.py   ridge discriminants are refitted on the starts of that order
choose.py  held-out scores choose among the candidates that grid.py lists

The constants were chosen on resamples of archive sets; docs/method.md has the reasons.
"""
