"""Run a report automaton on a tree with observers: the second implementation of docs/observation.md.

A spare gate has no memory here, since the controller alone says which spare it holds. So the gate becomes static
logic over a new leaf for each spare, which is set while the gate does not hold that spare:

    G wsp A S;    becomes    G and A X;  X or S released;

The usual circuit and step then do the rest of the tree. This module adds the observers and the controller. It also
keeps its own clocks, because a spare that is freed goes dormant again.
"""

from __future__ import annotations

import sys
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.deadline import Deadline
from faultbridge.analysis.simulation.lifetimes import sampler_for
from faultbridge.analysis.simulation.rules import DELAY
from faultbridge.analysis.simulation.state import Columns, Flags, Floats, any_of
from faultbridge.analysis.simulation.step import Step
from faultbridge.analysis.simulation.tally import Tally
from faultbridge.model.expr import ZERO
from faultbridge.model.net import NameSupply
from faultbridge.model.observation import refuse_unsupported, validate
from faultbridge.model.report_automaton import Reaction, ReportAutomaton
from faultbridge.model.tree import Claim, Constant, Event, Exponential, Gate, Tree
from faultbridge.model.tree.activation import SpareModules

_BATCH_BYTES = 1 << 26
_BYTES_PER_ELEMENT = 60
_BATCH_SIZES = (1 << 4, 1 << 15)  # the least and the greatest


class _Watch(NamedTuple):
    """One observer's view of one element. The first two are rows of the circuit."""

    watched: int
    needs: list[int]
    rate: float  # 0 for an observer that reports at once
    subject: int  # the watched element's position in `ObservedTree.subjects`


class ObservedTree:
    """A tree and its report automaton, wired up once for all batches."""

    def __init__(self, tree: Tree, automaton: ReportAutomaton) -> None:
        validate(tree, automaton)
        refuse_unsupported(tree)
        logic, released = _with_static_spare_gates(tree)
        self.circuit = Circuit(logic, atomic=True)
        rows = self.circuit.rows
        self.released = {claim: rows[leaf] for claim, leaf in released.items()}

        self.events = [event for event in tree.events if not isinstance(event.law, Constant)]
        self.samplers = [sampler_for(event.law) for event in self.events]
        self.owners = SpareModules(tree).owners
        self.spare_gates = tree.spare_gates

        self.subjects = list(dict.fromkeys(name for observer in tree.observers for name in observer.watched))
        self.watches = []
        for observer in tree.observers:
            rate = 0.0 if observer.rate is None else float(observer.rate)
            needs = [rows[name] for name in observer.needs]
            for name in observer.watched:
                self.watches.append(_Watch(rows[name], needs, rate, self.subjects.index(name)))

        self.automaton = automaton
        self.modes = {state: number for number, state in enumerate(automaton.states)}


def _with_static_spare_gates(tree: Tree) -> tuple[Tree, dict[Claim, str]]:
    """Return the tree without spare gates, and for each gate and spare the leaf that says "not held"."""
    names = NameSupply(tree.elements)
    elements = dict(tree.elements)
    released = {}
    for gate in tree.spare_gates:
        primary, *spares = gate.inputs
        inputs = [primary]
        for spare in spares:
            leaf = Event(names.fresh(f"{gate.name} has released {spare}"), Exponential(ZERO))
            of_no_use = Gate(names.fresh(f"{gate.name} lacks {spare}"), "or", (spare, leaf.name))
            elements |= {leaf.name: leaf, of_no_use.name: of_no_use}
            released[Claim(gate.name, spare)] = leaf.name
            inputs.append(of_no_use.name)
        elements[gate.name] = Gate(gate.name, "and", tuple(inputs))
    return replace(tree, elements=elements), released


@dataclass(frozen=True)
class ObservedExperiment:
    """All that a batch needs, ready to be sent to another process or machine."""

    tree: ObservedTree
    horizons: tuple[float, ...]
    seed: int

    @property
    def circuit(self) -> Circuit:
        return self.tree.circuit

    @property
    def batch_size(self) -> int:
        least, greatest = _BATCH_SIZES
        per_sample = _BYTES_PER_ELEMENT * (len(self.tree.circuit.nodes) + len(self.tree.watches))
        return max(least, min(greatest, _BATCH_BYTES // per_sample))

    def empty_tally(self) -> Tally:
        return Tally.empty(len(self.horizons), watched=0)

    def run_batch(self, number: int, size: int, deadline: Deadline) -> Tally:
        return _ObservedBatch(self, number, size).run(deadline)


class _ObservedBatch:
    """The samples that are still running. In each turn, every sample goes through one instant."""

    def __init__(self, experiment: ObservedExperiment, number: int, size: int) -> None:
        self._tree = tree = experiment.tree
        self._circuit = tree.circuit
        self._horizons = experiment.horizons
        self._random = np.random.default_rng(np.random.SeedSequence(experiment.seed, spawn_key=(number,)))
        self._tally = experiment.empty_tally()
        self._tally.samples = size

        self._state = self._circuit.initial_state(size, automata=0)
        self._state.value[list(tree.released.values())] = True
        self._now = np.zeros(size)
        self._mode = np.full(size, tree.modes[tree.automaton.initial])
        self._news = np.zeros(
            (len(tree.watches), size), bool
        )  # for each watch: a failure is yet to be reported
        # For each timed event: how much older it must get to fail.
        self._life_left = np.empty((len(tree.events), size))
        for index, sampler in enumerate(tree.samplers):
            self._life_left[index] = sampler.draw(self._random, size)

    @property
    def _size(self) -> int:
        return len(self._now)

    def run(self, deadline: Deadline) -> Tally:
        circuit = self._circuit
        for row, probability in circuit.pdep_coins.items():
            self._state.value[row] = self._random.random(self._size) < probability
        failing = self._no_leaves()
        for row, probability in circuit.coins.items():
            failing[row] = self._random.random(self._size) < probability
        reporting = np.zeros(self._news.shape, bool)

        horizon = min(max(self._horizons), sys.float_info.max)
        while self._size:
            deadline.check()
            self._instant(failing, reporting)
            lost = self._state.value[circuit.top]
            no_criticality = np.zeros((0, np.count_nonzero(lost)), bool)
            self._tally.add_failures(self._now[lost], no_criticality, self._horizons)

            failing, reporting = self._let_time_pass()
            running = np.flatnonzero(~lost & (self._now <= horizon))
            self._keep(running)
            failing, reporting = failing[:, running], reporting[:, running]
        return self._tally

    def _no_leaves(self) -> Flags:
        return np.zeros((self._circuit.leaf_count, self._size), bool)

    def _keep(self, columns: Columns) -> None:
        self._state = self._state.select(columns)
        self._now = self._now[columns]
        self._mode = self._mode[columns]
        self._news = self._news[:, columns]
        self._life_left = self._life_left[:, columns]

    # Between two instants

    def _let_time_pass(self) -> tuple[Flags, Flags]:
        """Go to the next instant, and return the leaves that fail in it and the watches that report."""
        tree, signals = self._tree, self._state.value
        event_rows = [self._circuit.rows[event.name] for event in tree.events]
        paces = self._paces() * ~signals[event_rows]
        waits = list(np.divide(self._life_left, paces, out=np.full(paces.shape, np.inf), where=paces > 0))

        # An exponential delay has no memory, so it may be drawn anew in each turn.
        for delay in self._circuit.delays:
            is_running = DELAY.is_running(signals[delay.inputs]) & ~signals[delay.row]
            waits.append(self._exponential(float(DELAY.law(delay.element).rate), is_running))
        for watch, news in zip(tree.watches, self._news, strict=True):
            waits.append(self._exponential(watch.rate, news & self._sees(watch)))

        wait = np.min(waits, axis=0)
        is_first = np.arange(len(waits))[:, None] == np.argmin(waits, axis=0)
        self._now = self._now + wait
        ageing = paces * np.where(np.isfinite(wait), wait, 0)
        self._life_left = np.maximum(self._life_left - ageing, 0)

        leaf_rows = [*event_rows, *(delay.row for delay in self._circuit.delays)]
        failing = self._no_leaves()
        failing[leaf_rows] = is_first[: len(leaf_rows)]
        return failing, is_first[len(leaf_rows) :]

    def _exponential(self, rate: float, is_running: Flags) -> Floats:
        if not rate:
            return np.full(self._size, np.inf)
        return np.where(is_running, self._random.standard_exponential(self._size) / rate, np.inf)

    def _paces(self) -> Floats:
        """Return how fast each timed event ages."""
        tree = self._tree
        awake = self._awake_units()
        paces = np.ones(self._life_left.shape)
        for index, event in enumerate(tree.events):
            if event.name in tree.owners:
                paces[index] = np.where(awake[tree.owners[event.name][0]], 1, float(event.dormancy))
        return paces

    def _awake_units(self) -> dict[str, Flags]:
        """A unit is awake while an active gate has it as its primary, or holds it. That may wake further gates."""
        tree = self._tree
        awake = {unit: np.zeros(self._size, bool) for gate in tree.spare_gates for unit in gate.inputs}
        count_before, count = -1, 0
        while count != count_before:
            for gate in tree.spare_gates:
                is_active = np.ones(self._size, bool)
                if gate.name in tree.owners:
                    is_active = any_of(np.array([awake[unit] for unit in tree.owners[gate.name]]))
                primary, *spares = gate.inputs
                awake[primary] |= is_active
                for spare in spares:
                    awake[spare] |= is_active & ~self._state.value[tree.released[Claim(gate.name, spare)]]
            count_before, count = count, int(np.count_nonzero(list(awake.values())))
        return awake

    # Within one instant

    def _instant(self, failing: Flags, reporting: Flags) -> None:
        """Fail these leaves and send these delayed reports. Then let the controller answer, and retry."""
        tree = self._tree
        watched_rows = [watch.watched for watch in tree.watches]
        down_before = self._state.value[watched_rows]
        self._fail(failing)
        went_down = self._state.value[watched_rows] & ~down_before
        self._news = (self._news & ~reporting) | went_down

        heard = self._by_subject(reporting | (went_down & self._seen_at_once()))
        for attempt in range(1 + tree.automaton.retries):
            switched = self._answer(heard, again=attempt > 0)
            if not switched.any():
                return
            self._fail(self._no_leaves())  # the gates follow the new holding
            heard = self._by_subject(self._seen_at_once() & switched)

    def _fail(self, failing: Flags) -> None:
        """Take a step, and the further ones that a cycle of dependencies leaves over."""
        forcible = self._circuit.forcible
        while True:
            Step(self._circuit, self._state, None).run(failing)
            overdue = self._state.overdue & ~self._state.value[forcible]
            if not overdue.any():
                return
            failing = self._no_leaves()
            failing[forcible] = overdue

    def _sees(self, watch: _Watch) -> Flags:
        signals = self._state.value
        sees: Flags = signals[watch.watched] & ~any_of(signals[watch.needs])
        return sees

    def _seen_at_once(self) -> Flags:
        """Return for each watch whether it has no delay, and sees its element down."""
        return np.array([self._sees(watch) & (watch.rate == 0) for watch in self._tree.watches])

    def _by_subject(self, by_watch: Flags) -> Flags:
        heard = np.zeros((len(self._tree.subjects), self._size), bool)
        for watch, flags in zip(self._tree.watches, by_watch, strict=True):
            heard[watch.subject] |= flags
        return heard

    def _answer(self, heard: Flags, *, again: bool) -> Flags:
        """Take each sample's transition for what it has heard, and return where the holding has changed."""
        tree = self._tree
        released_rows = list(tree.released.values())
        released_before = self._state.value[released_rows]
        listening = np.flatnonzero(any_of(heard))
        modes_before = self._mode[listening]
        heard = heard[:, listening]

        hearing: dict[frozenset[str], Flags] = {}
        for transition in tree.automaton.transitions:
            elements = transition.report.elements
            if transition.report.again != again:
                continue
            if elements not in hearing:
                pattern = np.array([[name in elements] for name in tree.subjects])
                hearing[elements] = ~any_of(heard != pattern)
            taking = hearing[elements] & (modes_before == tree.modes[transition.source])
            self._take(transition, listening[taking])
        return any_of(self._state.value[released_rows] != released_before)

    def _take(self, transition: Reaction, samples: Columns) -> None:
        if not len(samples):
            return
        released, signals = self._tree.released, self._state.value
        self._mode[samples] = self._tree.modes[transition.target]
        for held in transition.answer.frees:
            signals[released[held], samples] = True
        for claim in transition.answer.claims:
            for other, row in released.items():
                if other.gate == claim.gate or other.spare == claim.spare:
                    signals[row, samples] = other != claim
