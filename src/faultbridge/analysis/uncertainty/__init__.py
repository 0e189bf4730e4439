"""How the uncertainty of the parameters spreads to the answers of `check`. `study.py` is the way in.

A *sample* is one value for each parameter that has a distribution. Each sample is solved exactly.

- `draws` draws the samples, and `ranges` finds those that give an element a number that it cannot have.
- `terms` works out the tree's quantities for all samples.
- `vectors` compiles the tree once and solves all samples together, with `lifetimes` and `clusters` as its leaves.
  What it cannot take, `study` hands to `check` one sample at a time.
- `drivers` says which parameters the spread comes from.
"""
