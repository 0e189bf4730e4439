"""What is different in compiling a net that is not permanent. docs/repair.md gives the meaning.

- `parts` picks the templates under templates/repair/, and a library's own under its key `repair`.
- `system` gives those templates their signals, and adds the steps that stand for inspections at fixed times.
- `priorities` puts the steps that take no time into one fixed order. So such a machine has no choices.
- `switching` adds the turns in which a strategy deals out the spares. Only there can a choice be left open.

All else is shared with permanent failures, but for don't-care propagation, which is off.
"""
