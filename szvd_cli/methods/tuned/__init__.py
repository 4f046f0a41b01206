"""The default method, in which SZVD screens the points and validation settles the rest.

order.py   one ADMM solve in the null space of W, and the threshold, leave some points,
           which are put in order of what each adds to those before it
refit.py   ridge discriminants are refitted on the starts of that order
choose.py  held-out scores choose among the candidates

The constants were chosen on resamples of archive sets; docs/method.md has the reasons.
"""
