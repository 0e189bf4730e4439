"""Write a network as PRISM text."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from faultbridge.analysis.masking.gates import GateCode, argument_constant, choice
from faultbridge.analysis.masking.network import Network
from faultbridge.compiler.prism.naming import comment_text, failure_labels, identifiers, is_identifier
from faultbridge.compiler.templating import bundled_template, render
from faultbridge.model.expr import ZERO, Expr, ExpressionError, format_number, symbol, to_prism
from faultbridge.model.tree import Event
from faultbridge.model.tree.parameters import Number, to_number
from faultbridge.support.errors import InputError, Location, Problem

_FIXED_NAMES = re.compile(r"at|scope|fault|masking|GONE|START|TREE|param_.*")
_ELEMENT_NAMES = re.compile(
    r"(?:p|none|masking|failed|has_failed|met|stopped|outer|(?:in|ask|step|arg)\d+|v_[A-Za-z0-9]+)_(.*)"
)


@dataclass
class _Section:
    """What the layout says about one element."""

    kind: str
    title: str
    failed: str
    fails: str
    latch: str | None
    label: str
    probability: str = ""
    masking: str = ""
    met: str = ""
    stopped: str = ""
    reset: str = ""
    commands: list[str] = field(default_factory=list)
    climbs: list[str] = field(default_factory=list)


class Source:
    """A model's text. The variable `at` indexes `places`, and `scope` indexes `scopes`.

    Only the `labelled` elements get a label, since each must remember its failure, and that takes states.
    """

    def __init__(self, network: Network, masking: Number | None, labelled: Collection[str] = ()) -> None:
        self.network = network
        self.labels = failure_labels(network.elements)
        self.places: dict[str, str | None] = {"GONE": None, "START": None}  # each with its element
        self.scopes = [scope for scopes in network.scopes.values() for scope in scopes]
        self._variables: list[tuple[str, int]] = []
        self.spellings = _parameter_names(network)
        self._parameters = {symbol(name): spelling for name, spelling in self.spellings.items()}
        self.warnings = list(network.warnings())
        if masking is not None and all(code.gate.masking is not None for code in network.gates.values()):
            cause = "the masking probability that was given has no effect: no gate is without one of its own"
            self.warnings.append(Problem(cause, Location(network.tree.source)))
        self._constants = [
            (self._parameters[symbol(name)], None if value is None else self._spelt(value))
            for name, value in network.tree.parameters.items()
        ]
        sections = {name: self._section(name, name in labelled) for name in network.elements}
        for name, climb in self._climbs():
            sections[name].climbs += climb
        starts = [self._start(root, sections) for root in network.scopes]
        context = {
            "kind": "mdp" if network.mdp else "dtmc",
            "masking": to_prism(_masking(masking)),
            "constants": self._constants,
            "places": list(self.places),
            "scopes": self.scopes,
            "variables": self._variables,
            "starts": starts,
            "elements": list(sections.values()),
            "top": sections[network.tree.top],
        }
        self.text = render(bundled_template("masking/model.j2"), context)

    def _spelt(self, value: Expr) -> str:
        return to_prism(value, self._parameters)

    def _section(self, name: str, labelled: bool) -> _Section:
        element, stem = self.network.elements[name], self.network.stems[name]
        latch = f"has_failed_{stem}" if labelled else None
        fails = f"(at'=failed_{stem})" + (f" & ({latch}'=true)" if latch else "")
        code = self.network.gates.get(name)
        kind = f"{element.role} event" if isinstance(element, Event) else f"{code and code.gate.kind} gate"
        section = _Section(kind, comment_text(name), f"failed_{stem}", fails, latch, self.labels[name])
        self.places[section.failed] = name
        if code is None:
            section.probability = f"p_{stem}"
            self._constants.append((section.probability, self._spelt(self.network.probability(name))))
        else:
            self._add_gate(section, code)
        return section

    def _add_gate(self, section: _Section, code: GateCode) -> None:
        gate, stem = code.gate, code.stem
        section.met, section.masking = f"met_{stem}", "masking"
        section.commands = [text for text, _ in code.commands]
        if any(f"stopped_{stem}" in text for text in section.commands):
            section.stopped = f"stopped_{stem}"
        entries = [port.place for port in code.ports if port.entered]
        places = (*entries, *code.steps, section.met, section.stopped)
        self.places |= dict.fromkeys(filter(None, places), gate.name)
        if gate.masking is not None:
            section.masking = f"masking_{stem}"
            self._constants.append((section.masking, self._spelt(gate.masking)))
        for index, (_, value) in enumerate(gate.arguments):
            self._constants.append((argument_constant(index, stem), self._spelt(value)))
        variables = dict(code.variables)
        if code.asks:
            variables[f"outer_{stem}"] = len(self.scopes) - 1
            section.reset = f" & (scope'=outer_{stem})"
        section.reset += "".join(f" & ({name}'=0)" for name in variables)
        self._variables += variables.items()

    def _start(self, root: str, sections: dict[str, _Section]) -> dict[str, object]:
        events = [sections[name] for name in self.network.starters(root)]
        nothing = f"none_{self.network.stems[root]}"
        self._constants.append((nothing, f"max(0.0, 1-{_sum([event.probability for event in events])})"))
        return {"guard": _among(self.network.scopes[root]), "events": events, "nothing": nothing}

    def _climbs(self) -> Iterator[tuple[str, list[str]]]:
        """Yield the commands that take a fault to a parent. Which parents it has depends on the scope."""
        network = self.network
        ways: dict[str, dict[tuple[str, ...], list[str]]] = {name: {} for name in network.elements}
        for root, cone in network.cones.items():
            for name in cone:
                updates = tuple(
                    f"(at'={port.place})" + (f" & (outer_{code.stem}'=scope)" if code.asks else "")
                    for code, port in network.parents[name]
                    if code.gate.name in cone
                )
                ways[name].setdefault(updates, []).extend(network.scopes[root])
        for name, options in ways.items():
            for updates, scopes in options.items():
                if updates:
                    others = [s for key, group in options.items() if key != updates for s in group]
                    tests = [f"scope!={s}" for s in others] if len(others) < len(scopes) else [_among(scopes)]
                    guard = " & ".join([f"at=failed_{network.stems[name]}", *tests])
                    yield name, choice(guard, updates, mdp=network.mdp)

    def origin(self, line: int) -> tuple[GateCode, int] | None:
        """Return the gate whose template wrote a line of the text, and the line of that template."""
        lines = self.text.split("\n")
        for name, code in self.network.gates.items():
            heading = lines.index(f'  // {code.gate.kind} gate "{comment_text(name)}"') + 1
            # A missing semicolon is noticed on the line after the template's last.
            if heading < line <= heading + len(code.commands) + 1:
                return code, code.commands[min(line - heading, len(code.commands)) - 1][1]
        return None


def _parameter_names(network: Network) -> dict[str, str]:
    """A parameter keeps its name, unless PRISM reserves it or the model uses it for something else."""
    stems = set(network.stems.values())
    names = {}
    for name, stem in identifiers(network.tree.parameters).items():
        derived = _ELEMENT_NAMES.fullmatch(name)
        taken = _FIXED_NAMES.fullmatch(name) or (derived and derived[1] in stems)
        names[name] = name if name == stem and is_identifier(name) and not taken else f"param_{stem}"
    return names


def _masking(given: Number | None) -> Expr:
    try:
        value = ZERO if given is None else to_number(given)
    except ExpressionError as error:
        raise InputError(f'the masking probability "{given}": {error}') from None
    if value.op != "number" or not 0 <= value.value <= 1:
        shown = format_number(value.value) if value.op == "number" else given
        raise InputError(f"the masking probability must lie between 0 and 1, not {shown}")
    return value


def _among(scopes: Sequence[str]) -> str:
    tests = " | ".join(f"scope={scope}" for scope in scopes)
    return f"({tests})" if len(scopes) > 1 else tests


def _sum(terms: Sequence[str]) -> str:
    """A long sum is split in halves, as both tools recurse over it."""
    if len(terms) > 16:
        terms = [_sum(terms[: len(terms) // 2]), _sum(terms[len(terms) // 2 :])]
    return f"({' + '.join(terms)})" if len(terms) > 1 else terms[0]
