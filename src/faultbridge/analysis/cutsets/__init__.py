"""Minimal cut sets and single points of failure.

`families` finds the minimal cut sets of each module, as a diagram. `listing` counts those of the whole tree, and
has `search` write out the first few. All of it starts from a `StaticView`, and so rests on permanent failures.
These cut sets stop at the outputs of dynamic clusters. `basic` goes on to their events, and finds the cut sequences.
"""
