"""Suites: models, questions and expected answers in a YAML file. docs/suites.md describes the format.

`runner` leads a run through these steps:

1. `reader` checks the file against `schema`, and makes a `plan` of it.
2. `points` turns each case into its points, one for each combination of the values in its `grid`.
3. `batches` hands the points to workers, where `answering` computes them. A `journal` keeps what is done.
4. `rows` has each answer judged (`judging`), and works out the claims.
5. `outputs` and `panels` turn the rows into CSV, JUnit XML and a plot.
"""
