"""The simulator for trees with repair: the second implementation of docs/repair.md, which uses no template.

The `wiring` numbers the elements of a net. A `batch` runs many samples side by side, as the columns of one
`state`. The `clocks` say what happens next, an `instant` follows that until it is at rest, and each of its steps
runs through the `gates`.
"""
