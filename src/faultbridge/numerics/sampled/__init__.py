"""Numerical methods for many samples at once: the same model, with other numbers in each.

- `chain` gives the curves of a CTMC without cycles.
- `like_chains` uses it for the many small clusters of one tree.
- `areas` integrates survival curves, for the MTTF.
"""
