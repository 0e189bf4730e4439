"""Guaranteed bounds for `check --tolerance`, on trees that are too large to solve in full.

Only the likely states of a large cluster are built. A run that leaves them is *lost*. Counting it as surviving gives a
lower bound on the probability of failure, and counting it as failed an upper one. More states are built until the
two are close enough. A large decision diagram is treated alike (`backends/bdd/pruning.py`).

Guesses decide only which states are built. The bounds hold whichever these are.

| Module | Job |
|---|---|
| `check` | Bounds what it can of a request, and has the rest solved exactly |
| `narrowing` | Refines until the tolerance is met, and allows for the error of the arithmetic |
| `first_failure` | The unreliability of a permanent net, from its clusters and its skeleton |
| `lifetime` | Its MTTF |
| `under_repair` | The measures of a net with repair, up to a time |
| `clusters` | The bounds of one cluster |
| `exploration`, `explored_chain` | The likely states of a machine, and their CTMC |
"""
