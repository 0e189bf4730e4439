"""The fault tree in memory, and the one builder that every reader feeds."""

from faultbridge.model.automaton import Claim, RecoveryAutomaton, Transition
from faultbridge.model.tree.builder import TreeBuilder
from faultbridge.model.tree.elements import (
    Constant,
    Dependency,
    Distribution,
    Element,
    Event,
    Exponential,
    Gate,
    Law,
    Restriction,
)
from faultbridge.model.tree.library import GateType, Library, Template
from faultbridge.model.tree.model import Tree
from faultbridge.model.tree.parameters import bind, concrete, parameter_values

__all__ = [
    "Claim",
    "Constant",
    "Dependency",
    "Distribution",
    "Element",
    "Event",
    "Exponential",
    "Gate",
    "GateType",
    "Law",
    "Library",
    "RecoveryAutomaton",
    "Restriction",
    "Template",
    "Transition",
    "Tree",
    "TreeBuilder",
    "bind",
    "concrete",
    "parameter_values",
]
