"""The ways that a fault can take through a tree, and the trees that the masking semantics refuse."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from faultbridge.analysis.masking.gates import GateCode, Port, gate_code
from faultbridge.compiler.prism.naming import identifiers
from faultbridge.model.expr import Expr, substitute
from faultbridge.model.tree import Constant, Element, Event, Gate, Tree, parameter_values
from faultbridge.support.errors import InputError, Problem, UnsupportedError
from faultbridge.support.graph import postorder

WHOLE_TREE = "TREE"


class Network:
    """The top event and all below it.

    A *scope* is an experiment: that of the whole tree, or the one that a gate holds below an input to give
    it its chance. A fault stays within the *cone* of its scope's root.
    """

    def __init__(self, tree: Tree, *, mdp: bool) -> None:
        self.tree = tree
        self.mdp = mdp
        self._upwards = postorder([tree.top], lambda name: tree.elements[name].inputs)
        below = set(self._upwards)
        self.elements = {name: element for name, element in tree.elements.items() if name in below}
        concerned = (*self.elements.values(), *tree.dependencies, *tree.restrictions)
        if refused := [Problem(cause, e.where, e.name) for e in concerned if (cause := _refusal(tree, e))]:
            raise UnsupportedError(refused)
        self.stems = identifiers(self.elements)
        self.events = [name for name, element in self.elements.items() if isinstance(element, Event)]
        self.gates = {
            name: gate_code(tree, element, self.stems, mdp=mdp)
            for name, element in self.elements.items()
            if isinstance(element, Gate)
        }
        self.parents: dict[str, list[tuple[GateCode, Port]]] = {name: [] for name in self.elements}
        self.scopes: dict[str, list[str]] = {tree.top: [WHOLE_TREE]}  # by their root
        for code in self.gates.values():
            for port in code.ports:
                if port.entered:
                    self.parents[port.element].append((code, port))
                if port.asked:
                    self.scopes.setdefault(port.element, []).append(port.scope)
        self.cones = {root: dict.fromkeys(postorder([root], self._feeders)) for root in self.scopes}
        self._check_sums()

    def _feeders(self, name: str) -> list[str]:
        return [port.element for port in self.gates[name].ports if port.entered] if name in self.gates else []

    def starters(self, root: str) -> list[str]:
        """Return the events that can start in the experiment below `root`."""
        return [name for name in self.cones[root] if name not in self.gates]

    def probability(self, name: str) -> Expr:
        event = self.elements[name]
        assert isinstance(event, Event) and isinstance(event.law, Constant)
        return event.law.probability

    def _check_sums(self) -> None:
        """A sum with an open parameter is left to the tool that gives the parameter its value."""
        values = parameter_values(self.tree)
        numbers = {name: substitute(self.probability(name), values) for name in self.events}
        known: dict[str, Fraction] = {name: p.value for name, p in numbers.items() if p.is_constant}
        for root in self.cones:
            shares = {name: known[name] for name in self.starters(root) if name in known}
            if (total := sum(shares.values())) > 1:
                largest = sorted(shares, key=lambda name: -shares[name])[:3]
                listed = ", ".join(f'"{name}" {float(shares[name]):.6g}' for name in largest)
                raise InputError(
                    f"the probabilities of the {len(shares)} events that can start below it sum to "
                    f"{float(total):.15g}, which is more than 1 (the largest: {listed}). The masking "
                    "semantics assume that at most one event starts, so these are shares of one experiment. "
                    "For events that fail independently, use the semantics dft",
                    self.elements[root].where,
                    root,
                )

    def warnings(self) -> Iterator[Problem]:
        """Warn where an event feeds two inputs of a gate that needs to know about both."""
        below = {name: 1 << index for index, name in enumerate(self.events)}
        found: list[tuple[Gate, str]] = []
        for name in filter(self.gates.__contains__, self._upwards):
            code, union, twice = self.gates[name], 0, 0
            for port in code.ports:
                twice |= union & below[port.element]
                union |= below[port.element]
            below[name] = union
            if twice and code.asks:
                found.append((code.gate, self.events[twice.bit_length() - 1]))
        for gate, event in found[:1]:
            more = f" (and likewise at {len(found) - 1} more gates)" if len(found) > 1 else ""
            yield Problem(
                f'"{event}" lies below several inputs of this gate{more}. A fault takes one parent only, so '
                "the event must occur anew for each input, and its effect as a common cause is left out. "
                "The semantics dft include it",
                gate.where,
                gate.name,
            )


def _refusal(tree: Tree, element: Element) -> str | None:
    if isinstance(element, Event):
        if isinstance(element.law, Constant):
            return None
        return "the masking semantics have no time, so an event needs a constant probability, not a lifetime"
    if not isinstance(element, Gate):
        return (
            "the masking semantics follow one fault through gates, and have no dependencies or restrictions"
        )
    if tree.library.gates[element.kind].masking is None:
        known = ", ".join(name for name, kind in tree.library.gates.items() if kind.masking)
        return f'the gate type "{element.kind}" has no masking template; these have one: {known}'
    if element.kind not in ("and", "or") and len(set(element.inputs)) < len(element.inputs):
        return "an input is listed twice, but the masking semantics have no inputs that fail at once"
    return None
