"""The unreliability of a tree whose priority gates are tied together by a few shared events.

Such a tree is one cluster, whose states are the product of those of its parts. But given the times at which the shared
events fail, the parts are independent. So each part gets a small chain of its own, a skeleton combines them, and the
result is integrated over those times.

| Step | Module |
|---|---|
| Drop the ties that change nothing | `reductions/negations.py`, `reductions/implications.py` |
| Choose the shared events | `reductions/shared_events.py` |
| Choose *histories*, which say when each shared event fails, with a weight for each | `histories.py` |
| Follow one cluster through all histories | `driven_chain.py` |
| Combine the clusters, and add the histories up | `parts.py`, `integrals.py` |
| The same for a criticality | `completion.py` |
"""
