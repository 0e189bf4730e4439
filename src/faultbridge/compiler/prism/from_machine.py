"""Describe a machine as a PRISM file, command by command.

There are four forms. In each, `labels` name the machine's outputs in order, and `header` is the opening comment.

| Function           | Model     | For                                                        |
|--------------------|-----------|------------------------------------------------------------|
| `for_storm`        | ctmc, ma  | our own analysis; it has no comments                       |
| `modular_ctmc`     | ctmc      | the export of a tree in which each failure is one step     |
| `markov_automaton` | ma        | the export of any tree, to Storm or JANI                   |
| `embedded_mdp`     | mdp       | the export of a tree with choices to PRISM, which lacks ma |
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from faultbridge.compiler.dead_ends import down_for_good
from faultbridge.compiler.machine import Command, Machine
from faultbridge.compiler.prism import description as prism
from faultbridge.compiler.prism.availability import (
    ABOUT_IDLING,
    Earning,
    Outage,
    availability_rewards,
    idling,
)
from faultbridge.compiler.prism.formulas import about_element, name_terms
from faultbridge.compiler.prism.merging_rates import with_merged_rates
from faultbridge.compiler.system import Variable
from faultbridge.compiler.tidy import assuming, tidy
from faultbridge.model.expr import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Expr,
    all_of,
    apply,
    ite,
    negate,
    substitute,
    to_prism,
)


def for_storm(machine: Machine, labels: Sequence[str]) -> prism.PrismFile:
    """Describe the machine in as little text as will do.

    No guard says that a timed command must wait for the steps that take no time. So Storm must build the
    model under maximal progress, as `backends.storm.Program` does.
    """
    if not machine.only_timed:
        return _automaton(machine, labels, header=(), time_passes=TRUE)
    draft = _Draft(machine, labels, header=(), commands=machine.commands)
    commands = [draft.timed_command(command) for command in machine.commands]
    return draft.file("ctmc", [draft.sole_module(commands)])


def markov_automaton(machine: Machine, labels: Sequence[str], header: Sequence[str]) -> prism.PrismFile:
    """Describe a Markov automaton that means the same with and without maximal progress."""
    return _automaton(machine, labels, header, time_passes=negate(machine.urgent))


def _automaton(
    machine: Machine, labels: Sequence[str], header: Sequence[str], time_passes: Expr
) -> prism.PrismFile:
    merged = with_merged_rates(machine)
    draft = _Draft(machine, labels, header, merged, time_passes)
    commands = []
    for command in merged:
        if command.timed:
            commands.append(draft.timed_command(command, markovian=True))
        else:
            commands.append(draft.instant_command(command))
    return draft.file("ma", [draft.sole_module(commands)])


def embedded_mdp(machine: Machine, labels: Sequence[str], header: Sequence[str]) -> prism.PrismFile:
    """Describe an MDP that takes one step for each failure.

    Among timed commands with the rates r1, r2, ... and their total r, the first fires with the probability
    r1 / r, after a mean time of 1 / r. The MDP has those probabilities, and earns that time as a reward. So
    it keeps the MTTF and the probability of ever failing, and loses time bounds.
    """
    time_passes = negate(machine.urgent)
    draft = _Draft(machine, labels, header, machine.commands, time_passes)
    commands = [draft.instant_command(command) for command in machine.commands if not command.timed]
    timed = [command for command in machine.commands if command.timed]
    if not timed:
        no_time = prism.time_rewards(prism.StateReward("true", "0"))
        return draft.file("mdp", [draft.sole_module(commands)], no_time)

    rates = [ite(command.guard, command.branches[0].weight, ZERO) for command in timed]
    rate_names = []
    for number, rate in enumerate(rates, 1):
        rate_names.append(draft.add_formula(f"rate{number}", draft.text(rate)))
    sum_of_names = to_prism(apply("+", ZERO, *rates), dict(zip(rates, rate_names, strict=True)))
    total = draft.add_formula("total_rate", sum_of_names)

    branches = []
    for rate_name, command in zip(rate_names, timed, strict=True):
        branches.append(prism.Branch(f"{rate_name}/{total}", draft.updates(command.branches[0].updates)))
    waits = f"{draft.text(time_passes)} & {total}>0"
    commands.append(prism.Command(waits, branches, "time_passes", branch_indent=6))
    mean_time = prism.time_rewards(prism.StateReward(waits, f"1/{total}"))
    return draft.file("mdp", [draft.sole_module(commands)], mean_time)


def modular_ctmc(
    machine: Machine,
    labels: Sequence[str],
    header: Sequence[str],
    averages: Mapping[str, float] | None = None,
) -> prism.PrismFile:
    """Describe a CTMC with one module for each element that has a state.

    A module may write only its own variables, so a step that changes several elements is an action that their
    modules share. PRISM multiplies the rates of such commands: the element that takes the step gives the
    guard and the rate, and the others follow with the rate 1.

    With `averages`, even if there are none, the model gets the rewards of `availability_rewards`.
    """
    system = machine.system
    draft = _Draft(machine, labels, header, machine.commands)
    variables: dict[str, list[Variable]] = {}  # by element
    for variable in system.variables.values():
        variables.setdefault(variable.element, []).append(variable)

    system_fails = system.identifier("system_fails")
    commands: dict[str, list[prism.Command]] = {element: [] for element in variables}
    for command in machine.commands:
        if not command.final:
            for element, share in _shares_by_element(draft, command).items():
                commands.setdefault(element, []).append(share)

    final_commands = [command for command in machine.commands if command.final]
    modules = []
    for element, own_commands in commands.items():
        own_variables = variables.get(element, [])
        if final_commands:
            final_values = {variable.name: variable.forgotten for variable in own_variables}
            own_commands.append(draft.follower(system_fails, final_values))
        name = system.identifier(f"m_{system.stems[element]}" if element else "recovery")
        declarations = [draft.declaration(variable) for variable in own_variables]
        comment = about_element(system.net, element)
        modules.append(prism.Module(name, declarations, own_commands, comment=comment))

    if final_commands:
        leaders = [draft.leader(system_fails, command, {}) for command in final_commands]
        comment = "The steps that fail the top event. All of them lead to one state."
        modules.append(prism.Module(system.identifier("top_event"), commands=leaders, comment=comment))
    if averages is None:
        return draft.file("ctmc", modules)

    dead_end = down_for_good(machine)
    if dead_end is not FALSE:
        loop = idling(draft.text(dead_end))
        modules.append(prism.Module(system.identifier("idle"), commands=[loop], comment=ABOUT_IDLING))
    file = draft.file("ctmc", modules)
    return file._replace(rewards=[*file.rewards, *availability_rewards(_outage(draft), averages)])


def _outage(draft: _Draft) -> Outage:
    """A command adds its rate to that of system failures in the states from which it brings the top event down."""
    machine = draft.machine
    is_down = machine.outputs[0]
    failing = []
    for command in machine.commands:
        (branch,) = command.branches
        simplified = assuming([command.guard, negate(is_down)])
        is_down_after = substitute(is_down, branch.updates)
        if is_down_after is is_down:
            continue
        guard = all_of((command.guard, negate(is_down), tidy(simplified(is_down_after))))
        if guard is not FALSE:
            failing.append(prism.StateReward(draft.text(guard), draft.text(branch.weight)))
    return Outage([Earning(draft.text(is_down), ONE)], failing)


def _shares_by_element(draft: _Draft, command: Command) -> dict[str, prism.Command]:
    """Split a timed command into one for each element that takes part in it."""
    system = draft.machine.system
    action = system.identifier(f"on_{command.step.name}")
    leading = command.step.element
    updates: dict[str, dict[str, Expr]] = {leading: {}}  # by element
    for name, value in command.branches[0].updates.items():
        owner = system.variables[name].element
        updates.setdefault(owner, {})[name] = value

    shares = {leading: draft.leader(action, command, updates.pop(leading))}
    for element, own_updates in updates.items():
        shares[element] = draft.follower(action, own_updates)
    return shares


class _Draft:
    """A file in the making. It has named the terms of its `commands`, and spells each part with those names.

    `time_passes` is added to the guard of each timed command. A file without a header is one that only Storm
    reads, and gets neither comments nor names for its actions.
    """

    def __init__(
        self,
        machine: Machine,
        labels: Sequence[str],
        header: Sequence[str],
        commands: Sequence[Command],
        time_passes: Expr = TRUE,
    ) -> None:
        self.machine = machine
        self._labels = labels
        self._header = header
        self._time_passes = time_passes
        self._for_people = bool(header)
        self._formulas, self._names = name_terms(machine, commands, time_passes, for_people=self._for_people)

    def text(self, term: Expr) -> str:
        return to_prism(term, self._names)

    def updates(self, values: Mapping[str, Expr]) -> list[str]:
        return [prism.assign(name, self.text(value)) for name, value in values.items()]

    def add_formula(self, wanted_name: str, expression: str) -> str:
        """Add a formula to the file, and return the name that it got."""
        name = self.machine.system.identifier(wanted_name)
        self._formulas.append(prism.Formula(name, expression))
        return name

    def timed_command(self, command: Command, *, markovian: bool = False) -> prism.Command:
        guard = all_of((command.guard, self._time_passes))
        branches = [self._branch(branch.weight, branch.updates) for branch in command.branches]
        return prism.Command(self.text(guard), branches, markovian=markovian)

    def instant_command(self, command: Command) -> prism.Command:
        branches = []
        for branch in command.branches:
            if branch.weight is ONE:
                branches.append(prism.Branch(None, self.updates(branch.updates)))
            else:
                branches.append(self._branch(branch.weight, branch.updates))
        action = f"do_{command.step.name}" if self._for_people else ""
        return prism.Command(self.text(command.guard), branches, action)

    def leader(self, action: str, command: Command, updates: Mapping[str, Expr]) -> prism.Command:
        """Return the part of a shared action that has the guard and the rate of a timed command."""
        rate = command.branches[0].weight
        return prism.Command(self.text(command.guard), [self._branch(rate, updates)], action)

    def follower(self, action: str, updates: Mapping[str, Expr]) -> prism.Command:
        """Return a part of a shared action that changes neither its guard nor its rate."""
        return prism.Command("true", [self._branch(ONE, updates)], action)

    def _branch(self, weight: Expr, updates: Mapping[str, Expr]) -> prism.Branch:
        spelt = f"({self.text(weight)})" if weight.args else self.text(weight)
        return prism.Branch(spelt, self.updates(updates))

    def declaration(self, variable: Variable, heading: str = "") -> prism.Variable:
        remark = variable.comment if self._for_people else ""
        return prism.Variable(variable.name, variable.bounds, to_prism(variable.init), heading, remark)

    def sole_module(self, commands: Sequence[prism.Command]) -> prism.Module:
        """Return one module with all the variables, those of each element under a heading."""
        system = self.machine.system
        declarations = []
        previous_element = None
        for variable in system.variables.values():
            needs_heading = self._for_people and variable.element != previous_element
            heading = about_element(system.net, variable.element) if needs_heading else ""
            declarations.append(self.declaration(variable, heading))
            previous_element = variable.element
        section = prism.Section(commands or [prism.NEVER])
        return prism.Module(system.identifier("tree"), declarations, sections=[section])

    def file(
        self, model_type: str, modules: Sequence[prism.Module], rewards: prism.Rewards = prism.ELAPSED_TIME
    ) -> prism.PrismFile:
        labels = []
        for name, output in zip(self._labels, self.machine.outputs, strict=True):
            labels.append(prism.Label(name, self.text(output)))
        if self.machine.illegal:
            labels.append(prism.Label("illegal", self.machine.illegal))
        constants = prism.number_constants(self.machine.system.options.constants)
        return prism.PrismFile(
            model_type, self._header, [constants], self._formulas, modules, labels, [rewards]
        )
