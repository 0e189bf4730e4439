"""What `synthesize` and `replay` return."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from faultbridge.model.results import Bounds
from faultbridge.model.tree import Claim, RecoveryAutomaton
from faultbridge.support.errors import Problem

_PRECISION = 1e-6  # of an unreliability, relative: a smaller difference proves nothing


def _claims_json(claims: tuple[Claim, ...]) -> list[dict[str, str]]:
    return [{"type": "claim", "gate": claim.gate, "spare": claim.spare} for claim in claims]


@dataclass(frozen=True)
class Performance:
    """How a tree does under one strategy. `unreliability` has an entry for each of the mission times."""

    mttf: Bounds
    ever_failing: Bounds
    unreliability: tuple[Bounds, ...] = ()


@dataclass(frozen=True)
class Departure:
    """If `events` fail `after` these others, the strategy makes `claims` where the fixed order makes `fixed`."""

    after: tuple[frozenset[str], ...]
    events: frozenset[str]
    claims: tuple[Claim, ...]
    fixed: tuple[Claim, ...]
    better: bool  # or just as good, and chosen for a smaller automaton?

    def __str__(self) -> str:
        before = ", then ".join(" + ".join(sorted(events)) for events in self.after)
        when = f"{' + '.join(sorted(self.events))} {'fails' if len(self.events) == 1 else 'fail'}"
        ours, theirs = ({claim.gate: claim.spare for claim in side} for side in (self.claims, self.fixed))
        acts = [
            f"{gate} declines {theirs[gate]}"
            if gate not in ours
            else f"{gate} claims {ours[gate]}" + (f" instead of {theirs[gate]}" if gate in theirs else "")
            for gate in {**theirs, **ours}
            if ours.get(gate) != theirs.get(gate)
        ]
        tie = "" if self.better else " (as good as the fixed order, and simpler)"
        return f"If {when} {f'after {before}' if before else 'first'}, {' and '.join(acts)}{tie}."


@dataclass(frozen=True)
class Synthesis:
    """A recovery automaton, and how it does beside the fixed order and the `bound` for any strategy.

    `optimal` holds the automaton's own values. They equal the bound's MTTF and probability of ever failing
    if `attained`; else the best strategy needs to see more than which events fail.
    """

    automaton: RecoveryAutomaton
    times: tuple[float, ...]
    fixed: Performance
    optimal: Performance
    bound: Performance
    attained: bool
    departures: tuple[Departure, ...]
    states: int  # of the largest model that Storm built
    warnings: tuple[Problem, ...] = ()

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

    def to_json(self) -> dict[str, Any]:
        def results(performance: Performance) -> list[dict[str, Any]]:
            timed = zip(self.times, performance.unreliability, strict=True)
            return [
                *({"measure": "unreliability", "time": time, **bounds.to_json()} for time, bounds in timed),
                {"measure": "mttf", **performance.mttf.to_json()},
                {"measure": "ever_failing", **performance.ever_failing.to_json()},
            ]

        return {
            "results": results(self.optimal),
            "fixed_order": results(self.fixed),
            "bound": results(self.bound),
            "gain": "inf" if self.gain == math.inf else self.gain,
            "worse_at": list(self.worse_at),
            "optimal": self.attained,
            "automaton": {
                "states": len(self.automaton.states),
                "transitions": len(self.automaton.transitions),
            },
            "departures": [
                {
                    "after": [sorted(events) for events in departure.after],
                    "events": sorted(departure.events),
                    "actions": _claims_json(departure.claims),
                    "fixed_order": _claims_json(departure.fixed),
                    "better": departure.better,
                }
                for departure in self.departures
            ],
            "states": self.states,
        }


@dataclass(frozen=True)
class ReplayStep:
    """The automaton reads `events`, makes `claims` and goes to `state`. Then the `gates` have newly failed."""

    events: frozenset[str]
    claims: tuple[Claim, ...]
    state: str
    gates: tuple[str, ...]


@dataclass(frozen=True)
class Replay:
    steps: tuple[ReplayStep, ...]
    failed: bool  # has the top event?
    warnings: tuple[Problem, ...] = ()

    def to_json(self) -> dict[str, Any]:
        steps = [
            {
                "events": sorted(s.events),
                "actions": _claims_json(s.claims),
                "state": s.state,
                "gates": list(s.gates),
            }
            for s in self.steps
        ]
        return {"steps": steps, "failed": self.failed}
