"""Imperfect coverage: which events can fail the top event at once. docs/coverage.md has the rules."""

from __future__ import annotations

from collections.abc import Iterator

from faultbridge.model.expr import ONE, Expr
from faultbridge.model.tree.elements import Constant, Event
from faultbridge.model.tree.model import Tree
from faultbridge.model.tree.validate import reached_from_top
from faultbridge.support.errors import UnsupportedError


def imperfectly_covered(tree: Tree) -> list[Event]:
    """Return the events whose coverage counts.

    One that is unreachable from the top event is no part of the system. Nor is one that only shares an inspection or
    a crew with it: a proof test of the whole plant must not let each of its parts fail each subsystem.
    """
    stating = [event for event in tree.events if event.coverage is not ONE]
    if not stating:
        return []
    reached = reached_from_top(tree, through_maintenance=False)
    return [event for event in stating if event.name in reached]


def coverages(tree: Tree) -> dict[str, Expr]:
    """Return the coverage of each of those events, or refuse one whose own failure is not well defined."""
    events = imperfectly_covered(tree)
    if events and tree.permanent:
        for event, dependency in _dependent_coins(tree, events):
            cause = (
                f'an event with a constant probability cannot have imperfect coverage and depend on "{dependency}": '
                "at time 0 it is open whether it fails by itself or is forced to, and only the first can be "
                "uncovered. Put an OR over it and an event of rate 0, and let that depend"
            )
            raise UnsupportedError(cause, event.where, event.name)
    return {event.name: event.coverage for event in events}


def _dependent_coins(tree: Tree, events: list[Event]) -> Iterator[tuple[Event, str]]:
    coins = {event.name: event for event in events if isinstance(event.law, Constant)}
    for dependency in tree.dependencies:
        for name in dependency.dependents:
            if name in coins:
                yield coins[name], dependency.name


def refuse_coverage(tree: Tree, subject: str) -> None:
    """Refuse a tree with imperfect coverage, in the name of a method that cannot follow it."""
    for event in imperfectly_covered(tree):
        raise UnsupportedError(f"{subject} does not support imperfect coverage", event.where, event.name)
