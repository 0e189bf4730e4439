"""Inspections at fixed times have no CTMC. Where one is needed they are refused, or approximated if the user asks."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from faultbridge.model.expr import apply, constant
from faultbridge.model.tree import Exponential, Inspection, Periodic, Tree
from faultbridge.model.tree.validate import MAX_PHASES
from faultbridge.support import arguments
from faultbridge.support.errors import Problem, UnsupportedError


def refuse_fixed_periods(inspections: Iterable[Inspection]) -> None:
    """Raise at the first inspection that has a fixed period."""
    for inspection in inspections:
        if isinstance(inspection.schedule, Periodic):
            cause = (
                "its period is fixed, and no CTMC can hold that. An export, a --property, --exact and the engine prism "
                "need one. With --erlang N, each period is approximated by N exponential phases"
            )
            raise UnsupportedError(cause, inspection.where, inspection.name)


def with_erlang_gaps(tree: Tree, erlang: int | None) -> tuple[Tree, tuple[Problem, ...]]:
    """Replace each fixed period by `erlang` exponential phases with the same mean, if that argument is given.

    Also return a warning for each, since no approximation may be silent.
    """
    if erlang is None:
        return tree, ()
    phases = arguments.count("erlang", erlang, least=1)
    if phases > MAX_PHASES:
        raise arguments.wrong("erlang", f"at most {MAX_PHASES}", erlang)

    elements = dict(tree.elements)
    warnings = []
    for inspection in tree.inspections:
        schedule = inspection.schedule
        if not isinstance(schedule, Periodic):
            continue
        if schedule.first is not schedule.period:
            cause = "its first time is set apart from its period, and Erlang gaps cannot approximate that"
            raise UnsupportedError(cause, inspection.where, inspection.name)
        gap = Exponential(apply("/", constant(phases), schedule.period), phases)
        elements[inspection.name] = replace(inspection, schedule=gap)
        cause = (
            f"its fixed period is approximated by {phases} exponential phases on a clock of its own, so the gaps "
            f"scatter by {phases**-0.5:.0%} and the results are not exact"
        )
        warnings.append(Problem(cause, inspection.where, inspection.name))
    if not warnings:
        warnings.append(Problem("--erlang has no effect, since no inspection has a fixed period"))
        return tree, tuple(warnings)
    note = f"Approximation: each fixed period of an inspection is replaced by {phases} exponential phases."
    description = f"{tree.description}\n{note}".strip()  # an export opens with it
    return replace(tree, elements=elements, description=description), tuple(warnings)
