"""Importance measures: how much each element adds to the risk.

`sensitivity` finds how the top event's probability depends on each block, and `measures` turns that into
Birnbaum, criticality, RAW and RRW. `fussell_vesely` works from the cut sets. `ranking` collects the rows. All of
it starts from a `StaticView`, and so rests on permanent failures.
"""
