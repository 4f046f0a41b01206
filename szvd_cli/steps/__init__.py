"""Steps from the series that were read to the columns that a method works on.

They run in this order: a repair, the filters of --preprocess, a transform if there is one,
standardising, and the basis. To add one, write a `Filter` or a `Transform`, and list it in
`registry.py`.
"""
