"""Write a machine as PRISM text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from faultbridge.compiler.machine import Branch, Command, Machine
from faultbridge.compiler.prism.merging_rates import merged_races
from faultbridge.compiler.prism.naming import comment_text
from faultbridge.compiler.system import Variable
from faultbridge.model.expr import ONE, TRUE, Expr, all_of, apply, ite, negate, to_prism
from faultbridge.model.expr.nodes import ZERO
from faultbridge.model.net import CRITICALITY_MONITOR, LATCH
from faultbridge.model.tree import Dependency, Event, Gate

_LONGEST_PLAIN = 9
_SHORTEST_NAMED = 40  # a term this long gets a name if it is used twice


def constant_lines(constants: Mapping[str, Expr | None]) -> list[str]:
    return [
        f"const double {name}{'' if value is None else ' = ' + to_prism(value)};"
        for name, value in constants.items()
    ]


def document(kind: str, header: Iterable[str], *sections: Sequence[str]) -> str:
    """Join a model's sections, leaving out the empty ones."""
    parts = [[f"// {comment_text(line)}".rstrip() for line in header], [kind], *sections]
    return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"


def time_reward(*items: str) -> list[str]:
    return ['rewards "time"', *(f"  {item};" for item in items), "endrewards"]


class Writer:
    """`labels` name the machine's outputs, in order."""

    def __init__(self, machine: Machine, labels: Sequence[str], header: Sequence[str] = ()) -> None:
        self._machine, self._system = machine, machine.system
        self._header = header
        self._labels = dict(zip(labels, machine.outputs, strict=True))
        self._names: dict[Expr, str] = {}

    def for_storm(self) -> str:
        """One module. Storm must build it under maximal progress, as `storm.Program` does."""
        return self._single("ctmc" if self._machine.only_timed else "ma", TRUE)

    def automaton(self) -> str:
        return self._single("ma", negate(self._machine.urgent))

    def _single(self, kind: str, calm: Expr) -> str:
        commands = merged_races(self._machine) if kind == "ma" else self._machine.commands
        formulas = self._formulas(commands, calm)
        lines = [
            self._command(command, "<>" if kind == "ma" else "[]", calm)
            if command.timed
            else self._command(command, f"[{self._action(command)}]")
            for command in commands
        ]
        return self._document(kind, formulas, self._module(lines), time_reward("true : 1"))

    def embedded(self) -> str:
        """An MDP that takes one step per failure, and earns the mean time to it."""
        timed = [command for command in self._machine.commands if command.timed]
        others = [command for command in self._machine.commands if not command.timed]
        calm = negate(self._machine.urgent)
        formulas = self._formulas(self._machine.commands, calm)
        lines = [self._command(command, f"[{self._action(command)}]") for command in others]
        if not timed:
            return self._document("mdp", formulas, self._module(lines), time_reward("true : 0"))
        rates = [ite(command.guard, command.branches[0].weight, ZERO) for command in timed]
        names = [self._system.identifier(f"rate{index}") for index in range(1, len(timed) + 1)]
        total = self._system.identifier("total_rate")
        formulas += [f"formula {name} = {self._text(rate)};" for name, rate in zip(names, rates, strict=True)]
        formulas.append(
            f"formula {total} = {self._text(apply('+', ZERO, *rates), dict(zip(rates, names, strict=True)))};"
        )
        waits = f"{self._text(calm)} & {total}>0"
        branches = (
            f"\n      {name}/{total} : {self._updates(command.branches[0])}"
            for name, command in zip(names, timed, strict=True)
        )
        lines.append(f"  [time_passes] {waits} ->{' +'.join(branches)};")
        return self._document("mdp", formulas, self._module(lines), time_reward(f"{waits} : 1/{total}"))

    def modular(self) -> str:
        """A CTMC with one module per element that has a state. A step is an action that they share."""
        commands, system = self._machine.commands, self._system
        formulas = self._formulas(commands, TRUE)
        owner = {name: variable.element for name, variable in system.variables.items()}
        bodies: dict[str, list[str]] = {element: [] for element in owner.values()}
        fatal = system.identifier("system_fails")
        finals = [command for command in commands if command.final]
        for command in commands:
            if command.final:
                continue
            branch, action = command.branches[0], system.identifier(f"on_{command.step.name}")
            shares: dict[str, dict[str, Expr]] = {command.step.element: {}}
            for name, new in branch.updates.items():
                shares.setdefault(owner[name], {})[name] = new
            for element, updates in shares.items():
                leads = element == command.step.element
                share = Command(
                    command.step,
                    command.guard if leads else TRUE,
                    (Branch(branch.weight if leads else ONE, updates),),
                )
                bodies.setdefault(element, []).append(self._command(share, f"[{action}]"))
        modules = []
        for element, body in bodies.items():
            own = [variable for variable in system.variables.values() if variable.element == element]
            if finals:
                body.append(
                    f"  [{fatal}] true -> 1 : {self._updates(Branch(ONE, {v.name: v.forgotten for v in own}))};"
                )
            name = system.identifier(f"m_{system.stems[element]}" if element else "recovery")
            modules += [
                f"// {self._about(element)}",
                f"module {name}",
                *map(self._declaration, own),
                *body,
                "endmodule",
                "",
            ]
        if finals:
            modules += ["// The steps that fail the top event. All of them lead to one state."]
            modules.append(f"module {system.identifier('top_event')}")
            for command in finals:
                bare = Command(command.step, command.guard, (Branch(command.branches[0].weight, {}),))
                modules.append(self._command(bare, f"[{fatal}]"))
            modules += ["endmodule", ""]
        return self._document("ctmc", formulas, modules[:-1], time_reward("true : 1"))

    def _document(self, kind: str, formulas: list[str], modules: list[str], rewards: list[str]) -> str:
        labels = [f'label "{label}" = {self._text(term)};' for label, term in self._labels.items()]
        if self._machine.illegal:
            labels.append(f'label "illegal" = {self._machine.illegal};')
        constants = constant_lines(self._system.options.constants)
        return document(kind, self._header, constants, formulas, modules, labels, rewards)

    def _module(self, commands: list[str]) -> list[str]:
        lines, last = [f"module {self._system.identifier('tree')}"], None
        for variable in self._system.variables.values():
            if self._header and variable.element != last:
                lines.append(f"  // {self._about(last := variable.element)}")
            lines.append(self._declaration(variable))
        return [*lines, "", *(commands or ["  [] false -> true;"]), "endmodule"]

    def _declaration(self, variable: Variable) -> str:
        kind = "bool" if variable.bounds is None else "[{}..{}]".format(*variable.bounds)
        remark = f" // {comment_text(variable.comment)}" if variable.comment and self._header else ""
        return f"  {variable.name} : {kind} init {to_prism(variable.init)};{remark}"

    def _action(self, command: Command) -> str:
        return f"do_{command.step.name}" if self._header else ""

    def _command(self, command: Command, head: str, calm: Expr = TRUE) -> str:
        branches = [
            self._updates(branch)
            if branch.weight is ONE and not command.timed
            else f"{self._weight(branch.weight)} : {self._updates(branch)}"
            for branch in command.branches
        ]
        return f"  {head} {self._text(all_of((command.guard, calm)))} -> {' + '.join(branches)};"

    def _weight(self, term: Expr) -> str:
        return f"({self._text(term)})" if term.args else self._text(term)

    def _updates(self, branch: Branch) -> str:
        return " & ".join(f"({name}'={self._text(new)})" for name, new in branch.updates.items()) or "true"

    def _text(self, term: Expr, names: Mapping[Expr, str] | None = None) -> str:
        return to_prism(term, names or self._names)

    @cached_property
    def _gates(self) -> dict[Expr, str]:
        """The gates whose status is a compound term."""
        system = self._system
        statuses = ((system.failed(name), name) for name in reversed(system.net.gates))
        return {status: name for status, name in statuses if status.args and status.op != "!"}

    def _formulas(self, commands: list[Command], calm: Expr) -> list[str]:
        """Name the statuses of gates, and the long terms that recur, each after those that it uses."""
        uses: dict[Expr, int] = {}

        def count(term: Expr) -> None:
            if term.args and term not in uses:
                for arg in term.args:
                    count(arg)
            uses[term] = uses.get(term, 0) + 1

        for term in (*self._labels.values(), calm, *_terms(commands)):
            count(term)
        lines: list[str] = []
        for term, times in uses.items():
            gate = self._gates.get(term) if self._header else None
            if gate is not None:
                wanted = f"failed_{self._system.stems[gate]}"
            elif term.args and calm.args and term is self._machine.urgent:
                wanted = "instant_due"
            elif self._header and term.size > _LONGEST_PLAIN and term in self._machine.hints:
                wanted = self._machine.hints[term]
            elif times > 1 and term.size >= _SHORTEST_NAMED:
                wanted = f"term{len(lines) + 1}"
            else:
                continue
            name = self._system.identifier(wanted)
            remark = f" // {self._about(gate)}" if gate is not None else ""
            lines.append(f"formula {name} = {to_prism(term, self._names, define=True)};{remark}")
            self._names[term] = name
        return lines

    def _about(self, name: str) -> str:
        net = self._system.net
        if not name:
            return "The recovery automaton"
        element = net.elements[name]
        listed = ", ".join(map(net.user_name, element.inputs))
        if isinstance(element, Event):
            what = "basic event" if name not in net.origins else "failed by a dependency"
        elif isinstance(element, Dependency):
            what = f"dependency({listed})"
        elif isinstance(element, Gate) and element.kind == "vot":
            what = f"{element.threshold} of ({listed})"
        else:
            what = (
                "has ever held"
                if element.kind in (LATCH, CRITICALITY_MONITOR)
                else f"{element.kind}({listed})"
            )
        return comment_text(
            f"{net.user_name(name)}: {what}{'. ' * bool(element.description)}{element.description}"
        )


def _terms(commands: Iterable[Command]) -> Iterator[Expr]:
    for command in commands:
        yield command.guard
        for branch in command.branches:
            yield branch.weight
            yield from branch.updates.values()
