"""A tree as a circuit: one row of a Boolean matrix for each signal, and an order in which to update the rows.

Most elements are one signal. There are some exceptions:

- A gate G that is a dependent becomes `G or x`, with a new leaf x that only the dependency sets.
- A gate that can stop holding gets a latch. Static gates read "holds now", and all else reads "has ever held".
- A gate that masks has leaves for its tosses. If it tosses only once, an OR above it does that for it.
- With imperfect coverage the system is `top or u`, with a leaf u that an uncovered failure sets.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from faultbridge.analysis.simulation.masking import masks_inputs, subjects_of_tosses
from faultbridge.analysis.simulation.nodes import DEPENDENCY, LATCH, LEAF, Node, WiredDelay, WiredRestriction
from faultbridge.analysis.simulation.rules import RULES, PriorityRule, SpareRule, StaticRule
from faultbridge.analysis.simulation.state import State
from faultbridge.model.tree import Constant, Dependency, Event, Gate, Tree
from faultbridge.model.tree.coverage import coverages
from faultbridge.support.graph import postorder, reachable, strong_components


class Circuit:
    """The rows are: timed events, coins of time 0, forced failures of gates, delays, then each signal after its inputs.

    With `atomic`, every dependent fails in the step of its trigger, as under nddft. `masking` has the gates that
    mask, with their probabilities.
    """

    def __init__(self, tree: Tree, *, atomic: bool, masking: Mapping[str, float] | None = None) -> None:
        self.atomic = atomic
        self.masking = masking or {}
        self.tosses: dict[int, float] = {}  # the probability that each toss of a gate masks, by its row
        self.nodes: list[Node] = []
        self.rows: dict[str, int] = {}  # for each element: the signal "has failed", which never goes back

        self.timed_events: list[Event] = []
        self.coins: dict[int, float] = {}  # the probability of each constant event, by its row
        self._add_events(tree)
        self.events = list(self.rows)  # their names, by row

        self._dependent_leaves: dict[str, int] = {}
        self._add_dependent_leaves(tree)
        self._delay_leaves = {gate.name: self._add(LEAF).row for gate in tree.delay_gates}
        # The coverage of each event that has an imperfect one, by its row.
        self.coverages = {self.rows[name]: float(value) for name, value in coverages(tree).items()}
        self.uncovered = self._add(LEAF).row if self.coverages else None
        self.leaf_count = len(self.nodes)
        # The rows of the leaves that fail when a clock runs out, in the order of the clocks.
        self.clocked = [*range(len(self.timed_events)), *self._delay_leaves.values()]
        # The rows of the leaves that can fail while no time passes: coins and dependents.
        self.forcible = sorted({*self.coins, *self._dependent_leaves.values()})
        self._forcible_positions = {row: position for position, row in enumerate(self.forcible)}

        self.spares: dict[str, Node] = {}  # in the order in which they claim
        self.priority_gates: list[Node] = []
        self.latches: list[Node] = []
        self.units: dict[int, int] = {}  # from a unit's row in `State.value` to its row in `State.taken`
        self.holds_now = dict(self.rows)  # differs from `rows` where a gate can stop holding
        self.delays: list[WiredDelay] = []
        for gate in _in_order_of_claims(tree):
            self._add_gate(gate)
        for gate in tree.delay_gates:
            self._wire_delay(gate)
        self._top_name = tree.top
        self.top = self._add_system(tree.top)

        self.dependencies: list[Node] = []
        self.pdep_coins: dict[int, float] = {}  # the probability of each PDEP, by the row of its coin
        for dependency in tree.dependencies:
            self._add_dependency(dependency)
        self._find_awaited_coins()

        self._prerequisites = self._find_prerequisites()
        # The nodes in the order of their updates. A stage is one node, or all nodes on a cycle of dependencies.
        self.stages = self._find_stages()

        self.restrictions = [
            WiredRestriction(restriction, [self.rows[name] for name in restriction.inputs])
            for restriction in tree.restrictions
        ]
        self.restricted_rows: set[int] = set()  # the signals whose change a restriction may forbid
        for restriction in self.restrictions:
            self.restricted_rows |= self.sources(restriction.inputs)
        self.restricted_pdeps = [node for node in self.dependencies if self._toss_is_restricted(node)]

    def sources(self, rows: Iterable[int]) -> set[int]:
        """Return the rows, and all that they are computed from within one step."""
        return reachable(rows, self._prerequisites.__getitem__)

    def reported_row(self, name: str) -> int:
        """Return the row that a question about an element reads. The top event stands for the system."""
        return self.top if name == self._top_name else self.rows[name]

    def initial_state(self, samples: int, *, automata: int) -> State:
        """Return the state in which nothing has failed, and each spare gate uses its primary."""
        read_events = len(self.events) if automata else 0
        state = State(
            value=np.zeros((len(self.nodes), samples), bool),
            failsafe=np.zeros((len(self.priority_gates), samples), bool),
            using=np.zeros((len(self.spares), samples), np.int32),
            taken=np.zeros((len(self.units), samples), bool),
            pending=np.zeros((len(self.forcible), samples), bool),
            overdue=np.zeros((len(self.forcible), samples), bool),
            untossed=np.zeros((len(self.forcible), samples), bool),
            modes=np.zeros((automata, samples), np.int32),
            readings=np.zeros((read_events, samples), np.int32),
        )
        for gate in self.spares.values():
            state.taken[gate.units[0]] = True
        return state

    def _add(self, kind: str, inputs: Iterable[int] = ()) -> Node:
        node = Node(len(self.nodes), kind, list(inputs))
        node.above_spare = any(self.nodes[row].above_spare for row in node.inputs)
        self.nodes.append(node)
        return node

    def _add_events(self, tree: Tree) -> None:
        """Timed events come first, so that an event has the same row in the state and in the clocks."""
        for event in tree.events:
            if not isinstance(event.law, Constant):
                self.rows[event.name] = self._add(LEAF).row
                self.timed_events.append(event)
        for event in tree.events:
            if isinstance(event.law, Constant):
                row = self._add(LEAF).row
                self.rows[event.name] = row
                self.coins[row] = float(event.law.probability)

    def _add_dependent_leaves(self, tree: Tree) -> None:
        """Find the leaf that fails each dependent. An event is its own, and a gate gets a new one."""
        for dependency in tree.dependencies:
            for name in dependency.dependents:
                if name in self.rows:
                    self._dependent_leaves[name] = self.rows[name]
                elif name not in self._dependent_leaves:
                    self._dependent_leaves[name] = self._add(LEAF).row

    def _add_gate(self, gate: Gate) -> None:
        rule = RULES[gate.kind]
        signals = self.holds_now if isinstance(rule, StaticRule) else self.rows
        if gate.name in self._delay_leaves:
            node = self.nodes[self._delay_leaves[gate.name]]
        else:
            node = self._add(gate.kind, [signals[name] for name in gate.inputs])
        node.name = gate.name
        node.threshold = gate.threshold
        node.inclusive = gate.inclusive
        if isinstance(rule, SpareRule):
            node.above_spare = True
            node.slot = len(self.spares)
            node.units = [self.units.setdefault(row, len(self.units)) for row in node.inputs]
            self.spares[gate.name] = node
        elif isinstance(rule, PriorityRule):
            node.slot = len(self.priority_gates)
            self.priority_gates.append(node)

        if gate.name in self.masking:
            node = self._with_masking(gate, node)
        if gate.name in self._dependent_leaves:
            node = self._add("or", [node.row, self._dependent_leaves[gate.name]])
        self.holds_now[gate.name] = node.row

        if self._can_stop_holding(gate):
            node = self._add(LATCH, [node.row])
            self.latches.append(node)
        self.rows[gate.name] = node.row

    def _with_masking(self, gate: Gate, node: Node) -> Node:
        """Give a gate its tosses, and return the node that its readers see."""
        subjects = subjects_of_tosses(gate)
        rows = {subject: self._add(LEAF).row for subject in dict.fromkeys(subjects)}
        self.tosses |= dict.fromkeys(rows.values(), self.masking[gate.name])
        if not masks_inputs(gate):
            node = self._add("or", [node.row])
        node.tosses = [rows[subject] for subject in subjects]
        return node

    def _wire_delay(self, gate: Gate) -> None:
        leaf = self.nodes[self._delay_leaves[gate.name]]
        inputs = [self.rows[name] for name in gate.inputs]
        if leaf.tosses:
            starting = self._add("or", inputs)
            starting.tosses = leaf.tosses
            inputs = [starting.row]
        self.delays.append(WiredDelay(gate, leaf.row, inputs))

    def _add_system(self, top: str) -> int:
        """Return the row of the system's failure. Other elements that read the top event see no uncovered failure."""
        if self.uncovered is None:
            return self.rows[top]
        system = self._add("or", [self.holds_now[top], self.uncovered])
        if self.holds_now[top] != self.rows[top]:
            system = self._add(LATCH, [system.row])
            self.latches.append(system)
        return system.row

    def _can_stop_holding(self, gate: Gate) -> bool:
        """NOT and XOR can, and so can the static gates above them."""
        rule = RULES[gate.kind]
        if not isinstance(rule, StaticRule):
            return False
        has_latched_input = any(self.holds_now[name] != self.rows[name] for name in gate.inputs)
        return rule.can_stop_holding or has_latched_input

    def _add_dependency(self, dependency: Dependency) -> None:
        inputs = [self.rows[dependency.trigger]]
        probability = float(dependency.probability)
        if probability < 1:
            coin = self._add(LEAF).row
            self.pdep_coins[coin] = probability
            inputs.append(coin)
        node = self._add(DEPENDENCY, inputs)
        leaves = [self._dependent_leaves[name] for name in dependency.dependents]
        node.dependents = [self._forcible_positions[leaf] for leaf in leaves]
        node.together = dependency.together or self.atomic
        self.dependencies.append(node)

    def _toss_is_restricted(self, dependency: Node) -> bool:
        """Whether it is a PDEP whose toss can decide if a restriction removes the step."""
        coin_can_fall = self.pdep_coins.get(dependency.inputs[-1], 0) > 0
        return coin_can_fall and dependency.row in self.restricted_rows

    def _causes(self, dependencies: Iterable[Node]) -> list[list[int]]:
        """Return for each row the rows that change it directly: its inputs, or some of these dependencies."""
        causes = [list(node.inputs) for node in self.nodes]
        for dependency in dependencies:
            for position in dependency.dependents:
                causes[self.forcible[position]].append(dependency.row)
        return causes

    def _find_awaited_coins(self) -> None:
        """A latch is judged only once the coins of time 0 that can influence it are tossed.

        Otherwise `not C` would hold for a moment in every sample, whatever the probability of C.
        """
        if not (self.latches and self.coins):
            return
        causes = self._causes(self.dependencies)
        for delay in self.delays:
            causes[delay.row] += delay.inputs
        if self.uncovered is not None:
            causes[self.uncovered] += self.coverages
        for latch in self.latches:
            coins = reachable([latch.row], causes.__getitem__) & self.coins.keys()
            latch.awaited_coins = sorted(self._forcible_positions[row] for row in coins)

    def _find_prerequisites(self) -> list[list[int]]:
        """Return for each row the rows that a step must update before it."""
        prerequisites = self._causes(node for node in self.dependencies if node.together)
        # Gates that share a spare claim in a fixed order, so each waits for the one before it.
        last_claimant: dict[int, int] = {}
        for gate in self.spares.values():
            for spare in gate.inputs[1:]:
                if spare in last_claimant:
                    prerequisites[gate.row].append(last_claimant[spare])
                last_claimant[spare] = gate.row
        return prerequisites

    def _find_stages(self) -> list[list[Node]]:
        stages = []
        for rows in strong_components(range(len(self.nodes)), self._prerequisites.__getitem__):
            stage = [self.nodes[row] for row in sorted(rows) if self.nodes[row].kind != LEAF]
            for node in stage:
                node.cyclic = len(rows) > 1
            if stage:
                stages.append(stage)
        return stages


def _in_order_of_claims(tree: Tree) -> list[Gate]:
    """Return the gates by height, and at equal height as in the file. Each then comes after its inputs."""

    def inputs(name: str) -> tuple[str, ...]:
        return tree.elements[name].inputs

    heights: dict[str, int] = {}
    for name in postorder([gate.name for gate in tree.gates], inputs):
        heights[name] = 1 + max((heights[child] for child in inputs(name)), default=-1)
    return sorted(tree.gates, key=lambda gate: heights[gate.name])
