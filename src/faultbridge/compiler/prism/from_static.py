"""Describe a static tree as a PRISM DTMC, which goes through its events and gates one by one.

    T or G C;  G and A B;

has five steps: A, B, G, C and T. The step of an event tosses its coin. The step of a gate comes after those of its
inputs. Either step tells the outcome to the gates above, each of which keeps a running result in a variable. A gate
that has told its outcome gets its first value back, so that runs which differ only in the past meet in one state.

No formula refers to another, so the file grows with the tree however much the gates share. A formula for each gate
would be expanded exponentially by PRISM and Storm, and would need a state for each combination of events.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from faultbridge.backends.bdd.orders import leaf_orders
from faultbridge.compiler.naming import identifiers
from faultbridge.compiler.prism import description as prism
from faultbridge.compiler.prism.formulas import about_element
from faultbridge.model.export import StateCount
from faultbridge.model.expr import (
    ONE,
    ZERO,
    Expr,
    all_of,
    any_of,
    apply,
    constant,
    ite,
    symbol,
    to_prism,
)
from faultbridge.model.gate_table import holding_range
from faultbridge.model.net import LATCH, NameSupply, Net
from faultbridge.model.tree import Constant
from faultbridge.numerics.logic import Key, Logic, Node

_MOST_COMPARED = 150_000  # states, for each order that is tried
_MOST_COUNTED = 1_000_000  # for the order that is taken

_NOTE = (
    "Each step tosses the coin of one event, or judges one gate, and tells the gates above.",
    "A gate's variable is its result over the inputs told so far, and is reset when it has been passed on.",
    "The labels hold only after the last step.",
)


class _Tally(NamedTuple):
    """How a gate keeps its running result: it counts some of its inputs, up to the `most` that can matter."""

    counts_failed: bool  # an AND counts the inputs that work, since one of those decides it
    most: int
    holding: range  # the counts with which the gate has failed


_REMEMBERED = _Tally(True, 1, range(1, 2))  # that of an OR


class StaticWalk:
    """The steps of a net from `static_nets.as_coins`, in an order that gives few states."""

    def __init__(self, net: Net) -> None:
        self._net = net
        # Each output is read by a gate of our own, which has no step. That is how it lasts to the end.
        names = NameSupply(net.elements)
        self._results = [names.fresh(f"{output} in the end") for output in net.outputs]
        self._tallies = {name: self._tally(name) for name in net.gates}
        self._tallies |= dict.fromkeys(self._results, _REMEMBERED)
        self._readers = {name: Counter(users) for name, users in net.users.items()}
        for output, result in zip(net.outputs, self._results, strict=True):
            self._readers[output][result] = 1
        self._steps, self.states = self._best_order()

    def _tally(self, name: str) -> _Tally:
        gate = self._net.gates[name]
        if gate.kind == LATCH:
            return _REMEMBERED
        inputs = len(gate.inputs)
        holding = holding_range(gate.kind, inputs, gate.threshold)
        if holding.stop <= inputs:  # too many failed inputs stop it, as in NOT and XOR
            return _Tally(True, holding.stop, holding)
        if holding.start == inputs:
            return _Tally(False, 1, range(1))
        return _Tally(True, holding.start, range(holding.start, holding.start + 1))

    # The order of the steps

    def _best_order(self) -> tuple[list[str], StateCount]:
        """Return the order with the fewest states. If all have too many to count, the one that got furthest."""
        best: list[str] = []
        best_layers: list[int] = []
        most = _MOST_COMPARED
        for steps in self._orders():
            layers = self._layer_sizes(steps, most)
            is_complete = len(layers) > len(steps)
            if is_complete or len(layers) > len(best_layers):
                best, best_layers = steps, layers
            if is_complete:
                most = sum(layers) - 1
        if len(best_layers) <= len(best):
            best_layers = self._layer_sizes(best, _MOST_COUNTED)
        return best, StateCount(sum(best_layers), exact=len(best_layers) > len(best))

    def _orders(self) -> Iterator[list[str]]:
        """Take the events in the orders that suit a decision diagram, and each gate as soon as it can be judged."""
        net = self._net
        root = object()
        nodes: dict[Key, Node] = {name: Node(gate.kind, gate.inputs) for name, gate in net.gates.items()}
        nodes[root] = Node("or", net.outputs)
        for events in leaf_orders(Logic(root, nodes)):
            untold = {name: len(set(gate.inputs)) for name, gate in net.gates.items()}
            steps = []
            ready = [str(event) for event in reversed(events)]
            while ready:
                steps.append(ready.pop())
                for reader in self._readers[steps[-1]]:
                    if reader in untold:
                        untold[reader] -= 1
                        if not untold[reader]:
                            ready.append(reader)
            yield steps

    def _layer_sizes(self, steps: Sequence[str], most: int) -> list[int]:
        """Return the number of states before each step and after the last, until they add up to over `most`.

        A state is one integer here. In it, each gate has as many bits as it can count, and fills them from below.
        """
        places = {}
        width = 0
        for name in dict.fromkeys(reader for step in steps for reader in self._readers[step]):
            places[name] = width
            width += self._tallies[name].most

        layer = {0}
        sizes = [1]
        for name in steps:
            by_outcome = self._by_outcome(name, layer, places)
            layer = set()
            for has_failed, states in by_outcome.items():
                layer.update(self._told(name, has_failed, states, places))
            if sum(sizes) + len(layer) > most:
                break
            sizes.append(len(layer))
        return sizes

    def _by_outcome(self, name: str, layer: set[int], places: Mapping[str, int]) -> dict[bool, list[int]]:
        """Return the states in which the element can have failed, and those in which it can work, with it reset."""
        if name in self._net.events:
            chances = self._chances(name)
            return {has_failed: list(layer) for has_failed in chances}
        tally = self._tallies[name]
        own_bits = ((1 << tally.most) - 1) << places[name]
        other_bits = ~own_bits
        failing = {((1 << count) - 1) << places[name] for count in tally.holding}
        by_outcome: dict[bool, list[int]] = {True: [], False: []}
        for state in layer:
            by_outcome[state & own_bits in failing].append(state & other_bits)
        return by_outcome

    def _told(self, name: str, has_failed: bool, states: list[int], places: Mapping[str, int]) -> list[int]:
        """Return the states after the gates above an element have counted its outcome."""
        flags = 0
        for reader, times in self._readers[name].items():
            tally = self._tallies[reader]
            if tally.counts_failed != has_failed:
                continue
            lowest_bit = 1 << places[reader]
            if tally.most == 1:
                flags |= lowest_bit
                continue
            its_bits = ((1 << tally.most) - 1) << places[reader]
            for _ in range(times):
                states = [state | lowest_bit | ((state & its_bits) << 1 & its_bits) for state in states]
        return [state | flags for state in states]

    def _chances(self, event: str) -> dict[bool, Expr]:
        """Return the probability that an event has failed, and that it has not, unless it is 0."""
        law = self._net.events[event].law
        assert isinstance(law, Constant)
        failing = law.probability
        chances = {True: failing, False: apply("-", ONE, failing)}
        return {has_failed: chance for has_failed, chance in chances.items() if chance is not ZERO}

    # The file

    def dtmc(
        self, labels: Sequence[str], header: Sequence[str], constants: Mapping[str, Expr | None]
    ) -> prism.PrismFile:
        """Describe the DTMC. `labels` name the net's outputs in order."""
        supply = NameSupply(constants)
        step = supply.fresh("step")
        stems = identifiers(self._tallies)
        names = {}
        for gate in [*(name for name in self._steps if name in self._tallies), *self._results]:
            prefix = "failed" if self._is_flag(gate) else "count"
            names[gate] = supply.fresh(f"{prefix}_{stems[gate]}")

        last = len(self._steps)
        declarations = [prism.Variable(step, (0, last), "0")]
        declarations += [self._declaration(gate, variable) for gate, variable in names.items()]
        sections = []
        for number, name in enumerate(self._steps):
            branches = self._branches(name, prism.assign(step, number + 1), names)
            command = prism.Command(f"{step}={number}", branches, branch_indent=6 if len(branches) > 1 else 0)
            sections.append(prism.Section([command], about_element(self._net, name)))
        sections.append(prism.Section([prism.Command(f"{step}={last}", [prism.Branch(None)])], "The end"))

        conditions = [f"({step}={last}) & {names[result]}" for result in self._results]
        return prism.PrismFile(
            "dtmc",
            [*header, *_NOTE],
            constants=[prism.number_constants(constants)],
            modules=[prism.Module(supply.fresh("tree"), declarations, sections=sections)],
            labels=list(map(prism.Label, labels, conditions)),
            rewards=[prism.time_rewards(prism.StateReward("true", "0"))],
        )

    def _is_flag(self, gate: str) -> bool:
        """An AND or an OR needs only a Boolean. Any other gate has the number of its failed inputs."""
        tally = self._tallies[gate]
        return tally == _REMEMBERED or not tally.counts_failed

    def _first_value(self, gate: str) -> Expr:
        return constant(not self._tallies[gate].counts_failed) if self._is_flag(gate) else ZERO

    def _declaration(self, gate: str, variable: str) -> prism.Variable:
        bounds = None if self._is_flag(gate) else (0, self._tallies[gate].most)
        remark = about_element(self._net, gate) if gate in self._net.gates else ""
        return prism.Variable(variable, bounds, to_prism(self._first_value(gate)), remark=remark)

    def _branches(self, name: str, next_step: str, names: Mapping[str, str]) -> list[prism.Branch]:
        if name in self._net.gates:
            updates = self._updates(name, self._has_failed(name, symbol(names[name])), names)
            reset = prism.assign(names[name], to_prism(self._first_value(name)))
            return [prism.Branch(None, [next_step, *updates, reset])]
        branches = []
        for has_failed, chance in self._chances(name).items():
            weight = f"({to_prism(chance)})" if chance.args else to_prism(chance)
            branches.append(
                prism.Branch(weight, [next_step, *self._updates(name, constant(has_failed), names)])
            )
        return branches

    def _has_failed(self, gate: str, variable: Expr) -> Expr:
        if self._is_flag(gate):
            return variable
        return any_of(apply("=", variable, constant(count)) for count in self._tallies[gate].holding)

    def _updates(self, name: str, has_failed: Expr, names: Mapping[str, str]) -> list[str]:
        """Return the updates that tell an element's outcome to the gates above it."""
        updates = []
        for reader, times in self._readers[name].items():
            tally = self._tallies[reader]
            old = symbol(names[reader])
            if not self._is_flag(reader):
                raised = apply("min", apply("+", old, constant(times)), constant(tally.most))
                new = ite(has_failed, raised, old)
            elif tally.counts_failed:
                new = any_of((old, has_failed))
            else:
                new = all_of((old, has_failed))
            if new is not old:
                updates.append(prism.assign(names[reader], to_prism(new)))
        return updates
