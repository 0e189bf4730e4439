"""What `compile` tells its user about a single model: how many states to expect, and how to solve it."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from pathlib import Path

from faultbridge.model.export import Outlook

_SMALL_PROBABILITIES = "PRISM can lose 1e-10 of a time-bounded probability. For one below 1e-6, use"
_FEWEST_STATES_TO_BLAME = 100_000  # a count that stops below this says nothing about the model's size


def hopeless_warning(outlook: Outlook) -> str:
    """Say that a model is of no use as it is, and what helps."""
    if not outlook.count.exact and outlook.count.states < _FEWEST_STATES_TO_BLAME:
        cause = "the model's commands are too long for its states to be counted"
        return f"{cause}, and PRISM is unlikely to solve it: {outlook.remedy}"
    commands = " with many or long commands" if outlook.has_long_text else ""
    return f"the model has {outlook.count}{commands}, and PRISM is unlikely to solve it: {outlook.remedy}"


def advice(
    kind: str, outlook: Outlook | None, paths: Sequence[Path], *, has_times: bool, permanent: bool = True
) -> list[str]:
    """Return the lines about a model of this kind, which has been written to the paths."""
    if outlook is None:
        lines = ["the states of a masking model are not counted"]
    elif outlook.hopeless:
        return []  # there is no command that works, and the warning has the number of states
    else:
        lines = [f"expect {outlook.count}"]

    has_file_of_properties = len(paths) > 1
    if kind == "ma" or not has_file_of_properties:
        return [*lines, "the model is for Storm, since PRISM reads neither JANI nor Markov automata"]
    options = outlook.options if outlook else ()
    lines.append(f"solve it with: {shlex.join(['prism', *map(_as_argument, paths), *options])}")
    if kind == "ctmc" and has_times:
        command = "check --engine prism" if permanent else "check"  # that engine gives no availability
        lines.append(f"{_SMALL_PROBABILITIES} `{command}`")
    return lines


def _as_argument(path: Path) -> str:
    """PRISM would take a name that starts with a dash for an option."""
    return f"./{path}" if str(path).startswith("-") else str(path)
