"""A tree with repair, seen as static gates over leaves that are up or down at one time.

The first failure has no such view, but the unavailability has: whether the top event is down now depends only on
which leaves are down now. `reductions.independent_parts` finds what is independent, `chains` gives the outcomes of
each part, `moments` says at which times, and `view` puts them together.
"""
