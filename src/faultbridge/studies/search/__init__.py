"""`design --search`: the Pareto front among all designs that the options of an architecture allow.

`front.py` lists the designs and hands them out in batches. `trials.py` checks those of a batch, unless `lower_bound.py`
proves that they cannot be on the front.
"""
