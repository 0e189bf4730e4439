"""Answer questions about a timed tree from its state spaces and closed forms. All here runs inside a worker.

`check` takes the questions, and `solver` picks the method. A tree usually falls into independent `cluster`s and
`lifetimes`, under a `skeleton` of static gates. A user's own `properties`, and each `export`, take one model of
the whole tree. With repair, `repair_model` gives all measures, also those of `availability`.
docs/methods.md has the overview.
"""
