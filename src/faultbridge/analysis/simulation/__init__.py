"""Monte Carlo simulation: the second, independent implementation of docs/semantics.md."""

from faultbridge.analysis.simulation.results import Estimate, Interval, SimulationResult

__all__ = ["Estimate", "Interval", "SimulationResult"]
