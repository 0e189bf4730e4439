"""Numerical methods. They work on states, rates and Boolean functions, and never see a tree.

- Models: `graph` holds the transitions that Storm has built, and `lumping` makes a CTMC of them where it can.
- CTMCs without cycles: `chain` picks between `uniformisation` and `stiff`.
- CTMCs with cycles: `resting` removes the steps that take no time, and the package `cyclic` solves them.
- Models with choices: `deadline` picks between uniformisation and `policies`. Both work on an `automaton`.
- Static gates: `logic` finds their modules, `tabulation` makes a small decision diagram, and `diagram` evaluates one.
- Curves: `quadrature` integrates a survival curve, and `tails` keeps SciPy's distributions precise.
- Shared by these: `arrays`, `sparse` and `collocation`.
"""
