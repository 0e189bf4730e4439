"""Monte Carlo simulation: the second, independent implementation of docs/semantics.md.

It uses no template, no reduction and no Storm, so that it and `check` can test each other.

A tree becomes a `circuit` of `nodes`. A `batch` runs many samples of it side by side, as the columns of one
`state`. The `clocks` say which event fails next, a `step` passes that failure up the circuit, and `rules` says
what each kind of gate does. Only a `tally` outlives the batch, and `questions` turns it into estimates.

All that rests on failures being permanent: an event's signal is only ever set, and a sample ends the
first time that its top event holds. The package `repair` runs the batches of any other tree.

`drawing` pools the batches. Where they cannot reach a precision, `switching` goes over to the package `rare`.
"""

from faultbridge.analysis.simulation.results import Estimate, Interval, SimulationResult

__all__ = ["Estimate", "Interval", "SimulationResult"]
