"""Monte Carlo simulation: the second, independent implementation of docs/semantics.md."""

from faultbridge.simulation.results import Estimate, Interval, SimulationResult
from faultbridge.simulation.run import simulate

__all__ = ["Estimate", "Interval", "SimulationResult", "simulate"]
