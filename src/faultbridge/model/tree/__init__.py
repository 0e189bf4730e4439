"""The fault tree in memory, and the one builder that every reader feeds."""

from faultbridge.model.automaton import Claim, RecoveryAutomaton, Transition
from faultbridge.model.tree.builder import TreeBuilder
from faultbridge.model.tree.elements import (
    Constant,
    Crew,
    Dependency,
    Distribution,
    Element,
    Event,
    Exponential,
    Gate,
    ImperfectTest,
    Inspection,
    Law,
    Observer,
    Periodic,
    RateDependency,
    Repair,
    Restriction,
    TimeFormula,
)
from faultbridge.model.tree.library import GateType, Library, Template
from faultbridge.model.tree.model import Tree
from faultbridge.model.tree.parameters import bind, concrete, parameter_values

__all__ = [
    "Claim",
    "Constant",
    "Crew",
    "Dependency",
    "Distribution",
    "Element",
    "Event",
    "Exponential",
    "Gate",
    "GateType",
    "ImperfectTest",
    "Inspection",
    "Law",
    "Library",
    "Observer",
    "Periodic",
    "RateDependency",
    "RecoveryAutomaton",
    "Repair",
    "Restriction",
    "Template",
    "TimeFormula",
    "Transition",
    "Tree",
    "TreeBuilder",
    "bind",
    "concrete",
    "parameter_values",
]
