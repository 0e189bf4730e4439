"""Recovery under partial observation: strategies that hear only the reports of observers.

1. `hidden_model` compiles the tree, with the templates of the late-claiming spare gate and of the observer.
2. `full_sight` finds the best that a controller could do if it saw every failure. That is the upper bound.
3. `beliefs` finds the best strategy that acts on reports alone.
4. `minimise` merges its decisions into the states of a report automaton.
5. `closed_loop` composes that automaton with the hidden model. The numbers that a user gets are from this step.

`synthesis` runs the five steps. All of them rest on basic events never being repaired.
"""
