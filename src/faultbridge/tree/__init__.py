"""The fault tree in memory, and the one builder that every reader feeds."""

from faultbridge.tree.automaton import Claim, RecoveryAutomaton, Transition
from faultbridge.tree.builder import TreeBuilder
from faultbridge.tree.elements import (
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
from faultbridge.tree.library import GateType, Library, Template
from faultbridge.tree.model import Tree
from faultbridge.tree.parameters import bind, concrete, parameter_values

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
