"""This package judges models and methods: on labelled series, on repeated splits, and against
chance.
"""
