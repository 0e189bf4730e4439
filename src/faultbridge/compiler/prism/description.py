"""A PRISM file as plain data. `writer.prism_text` prints it.

Names and expressions are text in PRISM's syntax; see `naming` and `model.expr.to_prism`. A comment may be any
text, since the writer escapes it. An empty comment is left out.

The toss of a coin:

    toss = Command("side=0", [Branch("0.5", [assign("side", 1)]), Branch("0.5", [assign("side", 2)])])
    coin = Module("coin", [Variable("side", (0, 2), "0")], [toss])
    PrismFile("dtmc", modules=[coin], labels=[Label("heads", "side=1")])
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from faultbridge.model.expr import Expr, to_prism


class Constant(NamedTuple):
    """A named number. If it has no value, the user gives it one in the other tool."""

    name: str
    value: str | None
    type: str = "double"


class ConstantGroup(NamedTuple):
    """Constants that stand together, under one comment."""

    constants: Sequence[Constant]
    comment: str = ""


class Formula(NamedTuple):
    """A name for an expression. It may use the formulas before it."""

    name: str
    expression: str
    remark: str = ""  # a comment at the end of its line


class Variable(NamedTuple):
    """A part of the state."""

    name: str
    bounds: tuple[int, int] | None  # None for a boolean
    initial: str
    heading: str = ""  # a comment on the line before
    remark: str = ""  # a comment at the end of its line


class Branch(NamedTuple):
    """One outcome of a command."""

    weight: str | None  # a rate or a probability; None for the only outcome of a step that takes no time
    updates: Sequence[str] = ()  # each made by `assign`; with none, the state stays as it is


class Command(NamedTuple):
    """`[action] guard -> branches;`. Commands of several modules that share an action are taken together."""

    guard: str
    branches: Sequence[Branch]
    action: str = ""
    markovian: bool = False  # a timed command of a Markov automaton, which Storm spells with <>
    branch_indent: int = 0  # above 0, each branch gets a line of its own, indented by so many spaces


class Section(NamedTuple):
    """Commands that stand together. A string is a line that a template wrote, and is printed as it is."""

    commands: Sequence[Command | str]
    comment: str = ""


class Module(NamedTuple):
    """Variables, and the commands that change them. A long module puts its commands into sections."""

    name: str
    variables: Sequence[Variable] = ()
    commands: Sequence[Command] = ()
    sections: Sequence[Section] = ()
    comment: str = ""


class Label(NamedTuple):
    """A condition on states, which a property names in quotes."""

    name: str
    condition: str


class StateReward(NamedTuple):
    """What the states in which the guard holds earn: for each unit of time, or for each step."""

    guard: str
    amount: str


class Rewards(NamedTuple):
    """A reward structure, which a property names as R{"name"}."""

    name: str
    items: Sequence[StateReward]


class PrismFile(NamedTuple):
    """A whole model. Its parts are printed in this order, but for the header, which comes first."""

    model_type: str  # dtmc, ctmc, mdp or ma
    header: Sequence[str] = ()  # lines of comment
    constants: Sequence[ConstantGroup] = ()
    formulas: Sequence[Formula] = ()
    modules: Sequence[Module] = ()
    labels: Sequence[Label] = ()
    rewards: Sequence[Rewards] = ()
    blank_after_header: bool = True


# For a model in which nothing can happen, so that its module is not without a command.
NEVER = Command("false", [Branch(None)])


def assign(variable: str, value: str | int) -> str:
    """Return the update that gives a variable a new value."""
    return f"({variable}'={value})"


def number_constants(values: Mapping[str, Expr | None]) -> ConstantGroup:
    """Declare real numbers by name. One whose value is None is left open."""
    constants = []
    for name, value in values.items():
        constants.append(Constant(name, None if value is None else to_prism(value)))
    return ConstantGroup(constants)


def time_rewards(*items: StateReward) -> Rewards:
    """Return the rewards R{"time"}, which measure elapsed time. PRISM needs them for the MTTF."""
    return Rewards("time", items)


ELAPSED_TIME = time_rewards(StateReward("true", "1"))  # of a model in continuous time
