"""The arguments that several verbs share: a model, a recovery automaton, a semantics and an engine."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple, TypeVar

from faultbridge.api.load import load
from faultbridge.formats import read_automaton
from faultbridge.model.semantics import BY_NAME, Semantics
from faultbridge.model.strategy import Recovery
from faultbridge.model.tree import Tree
from faultbridge.model.tree.parameters import Number
from faultbridge.support import arguments
from faultbridge.support.errors import InputError, Problem
from faultbridge.support.files import StrPath

Engine = TypeVar("Engine", bound=str)


class GivenTree(NamedTuple):
    """A verb's tree, and those warnings of its reader that the caller has not seen yet."""

    tree: Tree
    reader_warnings: tuple[Problem, ...]


def given_tree(model: Tree | StrPath) -> GivenTree:
    """Read the model if it is a path. A caller who passes a Tree has its warnings already."""
    if isinstance(model, Tree):
        return GivenTree(model, ())
    tree = load(arguments.path("model", model))
    return GivenTree(tree, tree.warnings)


def given_automaton(recovery: Recovery | StrPath) -> Recovery:
    """Read the automaton or strategy if it is a path."""
    if isinstance(recovery, Recovery):
        return recovery
    try:
        path = arguments.path("recovery", recovery)
    except InputError:
        raise arguments.wrong("recovery", "a RecoveryAutomaton, a Strategy or a path", recovery) from None
    return read_automaton(path)


def given_semantics(name: object, masking: Number | None, *, has_recovery: bool) -> Semantics:
    """Return the semantics of this name, and refuse the arguments that have no meaning under it."""
    if not isinstance(name, str) or name not in BY_NAME:
        raise InputError(f'unknown semantics "{name}"; choose from {", ".join(BY_NAME)}')
    semantics = BY_NAME[name]
    if semantics.masks:
        if has_recovery:
            raise InputError("a recovery automaton has no part in the masking semantics")
        return semantics.with_default_masking(masking)
    if masking is not None:
        raise InputError(
            "a masking probability needs the semantics masking-ctmc, masking-dtmc or masking-mdp"
        )
    return semantics


def given_samples(uncertainty: object, seed: object) -> tuple[int | None, int]:
    """Return how many samples of the parameters the caller asks for, if any, and their seed."""
    samples = None if uncertainty is None else arguments.count("uncertainty", uncertainty, least=1)
    return samples, 0 if seed is None else arguments.count("seed", seed, least=0)


def given_engine(name: object, choices: Collection[Engine]) -> Engine:
    """Return the name of an engine, having checked it."""
    for choice in choices:
        if isinstance(name, str) and name == choice:
            return choice
    raise InputError(f'unknown engine "{name}"; choose from {", ".join(choices)}')


def given_prism(path: StrPath | None, *, is_used: bool) -> str | None:
    """Return where the caller says that PRISM is. That must not be said in vain."""
    if path is None:
        return None
    if not is_used:
        raise InputError("a path for PRISM needs the engine prism: add --engine prism")
    return arguments.path("prism", path)
