"""The ways that a fault can take through a tree, and the trees that the masking semantics refuse."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from faultbridge.analysis.masking.gates import GateCode, Port, gate_code
from faultbridge.compiler.naming import identifiers
from faultbridge.model.expr import ONE, Expr, substitute
from faultbridge.model.tree import Constant, Dependency, Element, Event, Gate, Tree, parameter_values
from faultbridge.support.errors import InputError, Problem, UnsupportedError
from faultbridge.support.graph import postorder

WHOLE_TREE = "TREE"  # the scope in which a run starts


class Entrance(NamedTuple):
    """Where a fault can climb to: a gate, and the input by which it enters."""

    code: GateCode
    port: Port


class Network:
    """The top event and all below it.

    A *scope* is one experiment: that of the whole tree, or the one that a gate holds below an input which it
    asks. The *root* of a scope is the top event, or that input. The *cone* of a root has the elements from
    which a fault can climb to it. In

        T inhibit A G;
        G or B C;

    no fault enters T from G, which is only asked. So the cone of T is {A, T}, and that of G is {B, C, G}.
    """

    def __init__(self, tree: Tree, *, mdp: bool) -> None:
        self.tree = tree
        self.mdp = mdp
        self._bottom_up = postorder([tree.top], lambda name: tree.elements[name].inputs)
        below_top = set(self._bottom_up)
        self.elements = {name: element for name, element in tree.elements.items() if name in below_top}
        _refuse_unsupported(tree, [*self.elements.values(), *tree.dependencies, *tree.restrictions])

        self.stems = identifiers(self.elements)
        self.events = [name for name, element in self.elements.items() if isinstance(element, Event)]
        self.gates: dict[str, GateCode] = {}
        for name, element in self.elements.items():
            if isinstance(element, Gate):
                self.gates[name] = gate_code(tree, element, self.stems, mdp=mdp)

        self.entrances: dict[str, list[Entrance]] = {name: [] for name in self.elements}  # above each element
        self.scopes: dict[str, list[str]] = {tree.top: [WHOLE_TREE]}  # by their root
        for code in self.gates.values():
            for port in code.ports:
                if port.entered:
                    self.entrances[port.element].append(Entrance(code, port))
                if port.asked:
                    self.scopes.setdefault(port.element, []).append(port.scope)

        # Each cone is a dictionary without values, since its order shows in the model.
        self.cones = {root: dict.fromkeys(postorder([root], self._entering_inputs)) for root in self.scopes}
        self._check_sums()

    @property
    def model_type(self) -> str:
        return "mdp" if self.mdp else "dtmc"

    def _entering_inputs(self, name: str) -> list[str]:
        """Return the inputs from which a fault can enter an element."""
        if name not in self.gates:
            return []
        return [port.element for port in self.gates[name].ports if port.entered]

    def starting_events(self, root: str) -> list[str]:
        """Return the events that can start a fault in the experiment below `root`."""
        return [name for name in self.cones[root] if name not in self.gates]

    def probability(self, name: str) -> Expr:
        event = self.elements[name]
        assert isinstance(event, Event) and isinstance(event.law, Constant)
        return event.law.probability

    def _check_sums(self) -> None:
        """At most one event starts in an experiment, so their probabilities must not sum to more than 1.

        A probability with an open parameter is left to the tool that gives the parameter its value.
        """
        values = parameter_values(self.tree)
        known: dict[str, Fraction] = {}
        for name in self.events:
            probability = substitute(self.probability(name), values)
            if probability.is_constant:
                known[name] = probability.value
        for root in self.cones:
            shares = {name: known[name] for name in self.starting_events(root) if name in known}
            if sum(shares.values()) > 1:
                raise InputError(_sum_too_large(shares), self.elements[root].where, root)

    def warnings(self) -> list[Problem]:
        """Warn, once, of the common causes that these semantics leave out."""
        common_causes = self._common_causes()
        if not common_causes:
            return []
        gate_name, event = next(iter(common_causes.items()))
        others = len(common_causes) - 1
        likewise = f" (and likewise at {others} more gates)" if others else ""
        cause = (
            f'"{event}" lies below several inputs of this gate{likewise}. A fault takes one parent only, so '
            "the event must occur anew for each input, and its effect as a common cause is left out. "
            "The semantics dft include it"
        )
        return [Problem(cause, self.elements[gate_name].where, gate_name)]

    def _common_causes(self) -> dict[str, str]:
        """Return each gate that asks and has an event below two of its inputs, with one such event."""
        # A set of events is an integer with one bit for each, which keeps this quick on a large tree.
        events_below = {name: 1 << index for index, name in enumerate(self.events)}
        found = {}
        for name in self._bottom_up:
            if name not in self.gates:
                continue
            code = self.gates[name]
            below_any_input = 0
            below_two_inputs = 0
            for port in code.ports:
                below_two_inputs |= below_any_input & events_below[port.element]
                below_any_input |= events_below[port.element]
            events_below[name] = below_any_input
            if below_two_inputs and code.asks:
                found[name] = self.events[below_two_inputs.bit_length() - 1]
        return found


def _sum_too_large(shares: dict[str, Fraction]) -> str:
    largest = sorted(shares, key=lambda name: -shares[name])[:3]
    listed = ", ".join(f'"{name}" {float(shares[name]):.6g}' for name in largest)
    total = float(sum(shares.values()))
    return (
        f"the probabilities of the {len(shares)} events that can start below it sum to "
        f"{total:.15g}, which is more than 1 (the largest: {listed}). The masking "
        "semantics assume that at most one event starts, so these are shares of one experiment. "
        "For events that fail independently, use the semantics dft"
    )


def _refuse_unsupported(tree: Tree, elements: Iterable[Element]) -> None:
    problems = []
    for element in elements:
        cause = _why_unsupported(tree, element)
        if cause is not None:
            problems.append(Problem(cause, element.where, element.name))
    if problems:
        raise UnsupportedError(problems)


def _why_unsupported(tree: Tree, element: Element) -> str | None:
    if isinstance(element, Event):
        if not isinstance(element.law, Constant):
            return (
                "these masking semantics have no time, so an event needs a constant probability, not a lifetime; "
                "masking-ctmc takes lifetimes"
            )
        if element.coverage is not ONE:
            return "these masking semantics do not support imperfect coverage; masking-ctmc does"
        return None
    if isinstance(element, Dependency) and element.common_cause:
        return "these masking semantics follow one fault, and have no common causes; masking-ctmc has"
    if not isinstance(element, Gate):
        return (
            "the masking semantics follow one fault through gates, and have no dependencies or restrictions"
        )
    if tree.library.gates[element.kind].masking is None:
        known = ", ".join(name for name, kind in tree.library.gates.items() if kind.masking)
        return f'the gate type "{element.kind}" has no masking template; these have one: {known}'
    repeats_an_input = len(set(element.inputs)) < len(element.inputs)
    if repeats_an_input and element.kind not in ("and", "or"):  # to those two, a repeat makes no difference
        return "an input is listed twice, but the masking semantics have no inputs that fail at once"
    return None
