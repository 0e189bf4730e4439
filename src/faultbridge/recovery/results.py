"""What `synthesize` and `replay` return."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from typing import Any, Literal, NamedTuple

from faultbridge.model.results import Bounds
from faultbridge.model.strategy import Recovery, Strategy, automata_of, report_automaton_of
from faultbridge.model.tree import Claim
from faultbridge.support.errors import Problem
from faultbridge.support.tabular import Row, Tabular, tables_in
from faultbridge.support.units import show_time, unit_json

Objective = Literal["mttf", "reliability", "availability"]

_PRECISION = 1e-6  # of an unreliability, relative: a smaller difference proves nothing


@dataclass(frozen=True)
class Performance:
    """How a tree does under one strategy. `unreliability` has an entry for each of the mission times."""

    mttf: Bounds
    ever_failing: Bounds
    unreliability: tuple[Bounds, ...] = ()
    unavailability: Bounds | None = None  # in the long run; only for the objective "availability"


class Evaluation(NamedTuple):
    """How a tree does under a strategy, and the size of the largest model that it took to find out."""

    performance: Performance
    states: int


@dataclass(frozen=True)
class Departure:
    """If `events` fail `after` these others, the strategy makes `claims` where the fixed order makes `fixed`."""

    after: tuple[frozenset[str], ...]
    events: frozenset[str]
    claims: tuple[Claim, ...]
    fixed: tuple[Claim, ...]
    better: bool  # if not, it is just as good, and was chosen for a smaller automaton

    def __str__(self) -> str:
        verb = "fails" if len(self.events) == 1 else "fail"
        history = ", then ".join(map(_together, self.after))
        when = f"after {history}" if history else "first"
        tie = "" if self.better else " (as good as the fixed order, and simpler)"
        return f"If {_together(self.events)} {verb} {when}, {' and '.join(self._differences())}{tie}."

    def _differences(self) -> list[str]:
        """Say what each gate does that it would not do in the fixed order."""
        chosen = {claim.gate: claim.spare for claim in self.claims}
        fixed = {claim.gate: claim.spare for claim in self.fixed}
        differences = []
        for gate in fixed | chosen:
            if gate not in chosen:
                differences.append(f"{gate} declines {fixed[gate]}")
            elif gate not in fixed:
                differences.append(f"{gate} claims {chosen[gate]}")
            elif chosen[gate] != fixed[gate]:
                differences.append(f"{gate} claims {chosen[gate]} instead of {fixed[gate]}")
        return differences


@dataclass(frozen=True)
class Synthesis(Tabular):
    """A recovery strategy, and how it does beside the fixed order and a proved `bound` for any strategy.

    `automaton` is one `RecoveryAutomaton`, or a `Strategy` of rules and automata where that is the smaller form.
    `optimal` holds its own values. No strategy is better in the `objective` by more than the fraction `gap`, and
    none is better at all, up to rounding, if `attained`.
    """

    automaton: Recovery
    times: tuple[float, ...]
    fixed: Performance
    optimal: Performance
    bound: Performance
    attained: bool
    departures: tuple[Departure, ...]
    states: int  # of the largest model that was built
    warnings: tuple[Problem, ...] = ()
    gap: float | None = None  # None for a tree with observers, whose `bound` is that of full observation
    objective: Objective = "mttf"
    tolerance: float | None = None  # the gap that was accepted; None if the optimum was sought
    simpler: str | None = None  # a sentence about a far simpler strategy that is almost as good
    time_unit: str | None = None  # of all its times, and per which its rates are; None if the tree has none

    @property
    def gain(self) -> float | None:
        """The automaton's MTTF divided by that of the fixed order; None if that is 0 or infinite."""
        fixed = float(self.fixed.mttf.min)
        return float(self.optimal.mttf.min) / fixed if 0 < fixed < math.inf else None

    @property
    def worse_at(self) -> tuple[float, ...]:
        """The mission times at which the automaton is less reliable than the fixed order."""
        values = zip(self.times, self.optimal.unreliability, self.fixed.unreliability, strict=True)
        return tuple(time for time, own, fixed in values if own.max > fixed.max * (1 + _PRECISION))

    def _tables(self) -> dict[str, list[Row]]:
        """The strategy, the fixed order and the bound share one table, to be compared."""
        data = self.to_json()
        results = []
        for key, title in (("results", "synthesised"), ("fixed_order", "fixed order"), ("bound", "bound")):
            results += [{"strategy": title, **result} for result in data.pop(key)]
        data["departures"] = [{"departure": str(departure)} for departure in self.departures]
        return tables_in({"results": results, **data}, self._MAIN_TABLE)

    def _repr_html_(self) -> str:
        return f"{super()._repr_html_()}\n{self.automaton._repr_html_()}"

    def to_json(self) -> dict[str, Any]:
        """Return what `synthesize --json` prints."""
        return {
            "results": _performance_json(self.optimal, self.times),
            "fixed_order": _performance_json(self.fixed, self.times),
            "bound": _performance_json(self.bound, self.times),
            "gain": "inf" if self.gain == math.inf else self.gain,
            "worse_at": list(self.worse_at),
            "optimal": self.attained,
            "gap": "inf" if self.gap == math.inf else self.gap,
            "objective": self.objective,
            "tolerance": self.tolerance,
            "simpler": self.simpler,
            "automaton": size_of(self.automaton),
            "departures": [_departure_json(departure) for departure in self.departures],
            "states": self.states,
        } | unit_json(self.time_unit)


@dataclass(frozen=True)
class ReplayStep:
    """The automaton reads `events`, makes `claims` and goes to `state`. Then the `gates` have newly failed."""

    events: frozenset[str]
    claims: tuple[Claim, ...]
    state: str
    gates: tuple[str, ...]
    # Only under repair: the spares that are given up while they work, and the events and gates that come up.
    frees: tuple[Claim, ...] = ()
    events_up: frozenset[str] = frozenset()
    gates_up: tuple[str, ...] = ()


@dataclass(frozen=True)
class Replay(Tabular):
    """What happened, step by step, when a sequence of failures was played."""

    steps: tuple[ReplayStep, ...]
    failed: bool  # has the top event failed by the end? Under repair: is it down then?
    warnings: tuple[Problem, ...] = ()
    with_repair: bool = False

    _MAIN_TABLE = "steps"

    def to_json(self) -> dict[str, Any]:
        """Return what `replay --json` prints."""
        return {"steps": [_step_json(step, self.with_repair) for step in self.steps], "failed": self.failed}


def losses(synthesis: Synthesis) -> Iterator[Problem]:
    """Yield a warning for each mission time at which the strategy is worse than the fixed order."""
    for time in synthesis.worse_at:
        position = synthesis.times.index(time)
        own = float(synthesis.optimal.unreliability[position].max)
        fixed = float(synthesis.fixed.unreliability[position].max)
        yield Problem(
            f"at t = {show_time(time, synthesis.time_unit)} the automaton is worse than the fixed order, "
            f"with an unreliability of {own:.8g} against {fixed:.8g}. "
            "It is chosen for the whole life of the system, not for one time; see --objective reliability"
        )


def rounded_up(gap: float) -> str:
    """Spell a gap with two digits. It is a bound, so it is never rounded down."""
    if not 0 < gap < math.inf:
        return f"{gap:g}"
    two_digits = Context(prec=2, rounding=ROUND_CEILING).create_decimal(repr(gap))
    return f"{float(two_digits):.2g}"


def size_of(recovery: Recovery) -> dict[str, int]:
    """Count the parts of a strategy. The states of automata that run side by side add up."""
    on_reports = report_automaton_of(recovery)
    if on_reports is not None:
        return {"states": len(on_reports.states), "transitions": len(on_reports.transitions)}
    automata = automata_of(recovery)
    size = {
        "states": sum(len(automaton.states) for automaton in automata),
        "transitions": sum(len(automaton.transitions) for automaton in automata),
    }
    if isinstance(recovery, Strategy):
        size |= {"automata": len(automata), "rules": len(recovery.rules)}
    return size


def _together(events: frozenset[str]) -> str:
    return " + ".join(sorted(events))


def _claims_json(claims: tuple[Claim, ...], kind: str = "claim") -> list[dict[str, str]]:
    return [{"type": kind, "gate": claim.gate, "spare": claim.spare} for claim in claims]


def _performance_json(performance: Performance, times: tuple[float, ...]) -> list[dict[str, Any]]:
    results: list[dict[str, Any]] = []
    for time, bounds in zip(times, performance.unreliability, strict=True):
        results.append({"measure": "unreliability", "time": time, **bounds.to_json()})
    results.append({"measure": "mttf", **performance.mttf.to_json()})
    results.append({"measure": "ever_failing", **performance.ever_failing.to_json()})
    if performance.unavailability is not None:
        results.append({"measure": "unavailability", "time": "inf", **performance.unavailability.to_json()})
    return results


def _departure_json(departure: Departure) -> dict[str, Any]:
    return {
        "after": [sorted(events) for events in departure.after],
        "events": sorted(departure.events),
        "actions": _claims_json(departure.claims),
        "fixed_order": _claims_json(departure.fixed),
        "better": departure.better,
    }


def _step_json(step: ReplayStep, with_repair: bool) -> dict[str, Any]:
    data = {
        "events": sorted(step.events),
        "actions": _claims_json(step.frees, "free") + _claims_json(step.claims),
        "state": step.state,
        "gates": list(step.gates),
    }
    if with_repair:
        data |= {"events_up": sorted(step.events_up), "gates_up": list(step.gates_up)}
    return data
