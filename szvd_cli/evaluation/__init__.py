"""Evaluation of models and methods: on labelled series, on splits, and against chance."""
