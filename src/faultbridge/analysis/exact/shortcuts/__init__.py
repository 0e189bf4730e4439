"""Exact methods for a tree with repair that need no state space of the whole tree. `solver` picks among them.

| Module | Gives | If |
|---|---|---|
| `renewed` | every measure | each inspection leaves the tree as new |
| `independent` | the measures of availability | static gates read independent parts |
| `first_failure` | the unreliability and the MTTF | the top event is an OR of independent parts |
| `chains` | a far smaller state space | a static gate reads identical parts |

Each has a switch in `reductions/switches.py`. Where none applies, `repair_model.RepairModel` answers.
"""
