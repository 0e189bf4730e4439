"""Compile a net into guarded commands. `build.build_machine` is the way in.

The work has four stages:

1. `parts` picks each element's template, and `fragment` renders and parses it. A user's template also goes
   through `template_types` and `template_check`.
2. `system` links the fragments into one system of variables, equations and steps. `rounds` says what must wait
   within an instant, and `controller` adds a recovery automaton.
3. `effects` solves the equations for each step, and `commands` writes the solution as guarded commands, with
   the don't-care propagation of `dont_care`. `tidy` and `tabulating` keep the terms short.
4. `build` gives the steps their priorities. The result is a `machine.Machine`.

The package `repair` holds what is different for a net that is not permanent.
The package `prism` writes a machine as text, and `stepper` runs it in Python.

The compiler knows no kind of gate. A gate's behaviour comes from its template, and its structural facts come
from `model/gate_table.py`, by way of `Net.static` and `Net.negating`.
"""
