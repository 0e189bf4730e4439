"""Recovery strategies for a tree with repair or an RDEP. docs/recovery-under-repair.md gives their meaning.

Such a strategy is a list of rules. It needs no automaton, since a rule reads what is down now.

- `closed_loop` checks and exports a tree under its rules. `replay` and `c_file` follow them step by step.
- `synthesis` finds the rules. `process` lists the states with every decision left open, `search` picks a decision for
  each thing that a rule can see, and `learning` writes those decisions as rules.
"""
