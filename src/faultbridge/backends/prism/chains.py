"""Have PRISM solve many listed CTMCs, each at many times, in one run.

A chain at the time t is the chain with all its rates multiplied by t, at the time 1. So each question gets a *copy* of
its chain, and the copies stand side by side in one model, with no transition between them. One transient analysis then
gives the probability of every state of every copy. A further state with a loop sets the pace; see `precision`.

The model is handed over as a list of transitions. In PRISM's language it would have a command for each state, and
PRISM tries every command in every state.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from faultbridge.backends.prism.log import Section, number
from faultbridge.backends.prism.precision import TRUSTED, jumps_needed
from faultbridge.backends.prism.process import Prism
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.chain import Chain
from faultbridge.support.errors import EngineError

# Work is counted in transitions times jumps.
_WORK_OF_A_START = 1e8  # what PRISM gets done in the time that Java takes to start
_MOST_TRANSITIONS = 1_000_000  # in one run, unless a single chain has more


@dataclass(frozen=True)
class At:
    """Asks for the probability of each outcome at a time, which may be infinite."""

    chain: Chain
    time: float


@dataclass(frozen=True)
class MeanTime:
    """Asks for the mean time until an outcome first shows. The answer is an array with one number."""

    chain: Chain
    outcome: int


Question = At | MeanTime


def solve(prism: Prism, questions: Iterable[Question]) -> dict[Question, Array]:
    """Answer all questions, in as few runs as pays."""
    answers: dict[Question, Array] = {}
    for batch in _batches(questions):
        answers |= _Copies(batch).solved_by(prism)
    return answers


def work_of(questions: Iterable[Question]) -> float:
    """Estimate the work of `solve`."""
    return sum(_jumps(batch[0]) * sum(map(_transitions, batch)) for batch in _batches(questions))


def _has_deadline(question: Question) -> bool:
    return isinstance(question, At) and math.isfinite(question.time)


def _scale(question: Question) -> float:
    """Return the factor on the rates of a copy. Without a deadline any will do that does not raise the pace."""
    if isinstance(question, At) and _has_deadline(question):
        return question.time
    return 1 / (question.chain.fastest or 1)


def _jumps(question: Question) -> float:
    return max(question.chain.fastest * _scale(question), jumps_needed(None))


def _transitions(question: Question) -> int:
    return question.chain.size + sum(map(len, question.chain.exits))


def _batches(questions: Iterable[Question]) -> list[list[Question]]:
    """Group the questions into runs, in each of which the first takes the most jumps.

    All copies of a run take as many jumps as that first one. Another run starts if it saves more than it costs.
    """
    by_jumps = sorted(questions, key=_jumps, reverse=True)
    transitions_to_go = sum(map(_transitions, by_jumps))
    batches: list[list[Question]] = []
    transitions_in_batch = 0
    for question in by_jumps:
        size = _transitions(question)
        if not batches or transitions_in_batch + size > _MOST_TRANSITIONS:
            starts_run = True
        else:
            saved_jumps = _jumps(batches[-1][0]) - _jumps(question)
            starts_run = saved_jumps > _jumps(question) and saved_jumps * transitions_to_go > _WORK_OF_A_START
        if starts_run:
            batches.append([])
            transitions_in_batch = 0
        batches[-1].append(question)
        transitions_in_batch += size
        transitions_to_go -= size
    return batches


def _longest_run(chain: Chain) -> int:
    steps: list[int] = []
    for rates in chain.exits:  # successors come first
        steps.append(max((steps[target] + 1 for target in rates), default=0))
    return max(steps)


class _Copies:
    """The model of one run, in PRISM's explicit formats. The state 0 sets the pace, and the copies follow it."""

    def __init__(self, questions: Sequence[Question]) -> None:
        self._offsets: dict[Question, int] = {}  # the number of each copy's first state
        self._size = 1
        for question in questions:
            self._offsets[question] = self._size
            self._size += question.chain.size

        self._timed = [question for question in questions if _has_deadline(question)]
        self._share = 1 / (
            1 + len(self._timed)
        )  # of the initial probability, for each of those and the state 0
        chains = {question.chain for question in self._timed}
        self._longest_run = max(map(_longest_run, chains), default=0)

        self._labels: dict[str, list[int]] = {"init": [0]}
        self._properties: dict[Question, list[str]] = {}
        for question in questions:
            if not _has_deadline(question):
                self._properties[question] = self._properties_for(question)

    def solved_by(self, prism: Prism) -> dict[Question, Array]:
        files = {
            "copies.tra": self._transition_file(),
            "copies.lab": self._label_file(),
            "copies.srew": self._reward_file(),
        }
        arguments = ["-importmodel", "copies.tra,lab,srew", "-ctmc"]
        exports = []
        if self._timed:
            files["start.txt"] = self._start_file()
            arguments += ["-transient", "1", "-importinitdist", "start.txt", "-exporttransient", "end.txt"]
            exports.append("end.txt")
        properties = [text for texts in self._properties.values() for text in texts]
        log, exported = prism.run(files, arguments, properties, exports=exports)

        answers: dict[Question, Array] = {}
        if self._timed:
            self._check_truncation(log.opening)
            answers |= self._at_deadlines(exported["end.txt"])
        sections = iter(log.properties)
        for question, texts in self._properties.items():
            answers[question] = np.array([self._from_start(question, next(sections)) for _ in texts])
        return answers

    # What PRISM gets

    def _properties_for(self, question: Question) -> list[str]:
        chain = question.chain
        offset = self._offsets[question]
        start = self._label(offset + state for state in chain.start)
        if isinstance(question, MeanTime):
            goal = self._label(offset + state for state in _showing(chain, question.outcome))
            return [f"filter(printall, R=? [F {goal}], {start})"]
        properties = []
        for outcome in chain.outcomes:
            goal = self._label(offset + state for state in _showing(chain, outcome) if not chain.exits[state])
            properties.append(f"filter(printall, P=? [F {goal}], {start})")
        return properties

    def _label(self, states: Iterable[int]) -> str:
        """Return a new label, in quotes, that holds in these states."""
        name = f"set{len(self._labels)}"
        self._labels[name] = list(states)
        return f'"{name}"'

    def _transition_file(self) -> str:
        lines = [f"0 0 {jumps_needed(self._longest_run)!r}"]
        for question, offset in self._offsets.items():
            scale = _scale(question)
            for state, rates in enumerate(question.chain.exits, offset):
                scaled = {offset + target: rate * scale for target, rate in rates.items() if rate * scale}
                for target, rate in sorted(scaled.items()) or [(state, 1.0)]:  # PRISM wants no dead end
                    lines.append(f"{state} {target} {rate!r}")
        return _text([f"{self._size} {len(lines)}", *lines])

    def _label_file(self) -> str:
        labels_by_state: dict[int, list[str]] = {}
        for position, states in enumerate(self._labels.values()):
            for state in states:
                labels_by_state.setdefault(state, []).append(str(position))
        names = " ".join(f'{position}="{name}"' for position, name in enumerate(self._labels))
        lines = [f"{state}: {' '.join(labels)}" for state, labels in sorted(labels_by_state.items())]
        return _text([names, *lines])

    def _reward_file(self) -> str:
        """A unit of time in a copy stands for as many units as its rates were multiplied by."""
        lines = []
        for question, offset in self._offsets.items():
            if isinstance(question, MeanTime):
                lines += [f"{offset + state} {_scale(question)!r}" for state in range(question.chain.size)]
        return _text([f"{self._size} {len(lines)}", *lines])

    def _start_file(self) -> str:
        probabilities = [0.0] * self._size
        probabilities[0] = self._share
        for question in self._timed:
            for state, probability in question.chain.start.items():
                probabilities[self._offsets[question] + state] = self._share * probability
        return _text(map(repr, probabilities))

    # What PRISM gives

    def _check_truncation(self, opening: Section) -> None:
        sums = opening.poisson_sums
        if len(sums) != 1 or sums[0].lost_early + sums[0].lost_late(self._longest_run) > TRUSTED:
            raise EngineError("this PRISM cuts off its sums too early for small probabilities to be trusted")

    def _at_deadlines(self, text: str) -> dict[Question, Array]:
        # A line is "7=0.25", or in older versions "0.25".
        by_state = np.array([number(line.rpartition("=")[2]) for line in text.split()]) / self._share
        if len(by_state) != self._size:
            raise EngineError(f"PRISM gave {len(by_state)} probabilities for {self._size} states")
        answers: dict[Question, Array] = {}
        for question in self._timed:
            chain = question.chain
            offset = self._offsets[question]
            of_copy = by_state[offset : offset + chain.size]
            if not math.isclose(of_copy.sum(), 1, rel_tol=TRUSTED):
                raise EngineError(
                    f"the probabilities that PRISM gave add up to {of_copy.sum():.10g}, not to 1"
                )
            rows = np.searchsorted(chain.outcomes, chain.shown)
            answers[question] = np.bincount(rows, of_copy, len(chain.outcomes)).astype(float)
        return answers

    def _from_start(self, question: Question, section: Section) -> float:
        """Weigh the values in the initial states of a copy by their probabilities."""
        values = section.by_state
        start = {self._offsets[question] + state: share for state, share in question.chain.start.items()}
        if values.keys() != start.keys():
            raise EngineError("PRISM did not give the values of the states that it was asked for")
        return sum(share * values[state] for state, share in start.items() if share)


def _showing(chain: Chain, outcome: int) -> list[int]:
    return [state for state, shown in enumerate(chain.shown) if shown == outcome]


def _text(lines: Iterable[str]) -> str:
    return "\n".join(lines) + "\n"
