"""Options that several subcommands share."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from faultbridge.cli.output import warn

F = TypeVar("F", bound=Callable[..., Any])

FILE = click.Path(path_type=Path, dir_okay=False)
_UNITS = {"k": 2**-10, "m": 1.0, "g": 2**10, "t": 2**20}


def _assignments(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in given:
        name, sign, value = (part.strip() for part in text.partition("="))
        if not (name and sign and value):
            raise click.BadParameter(f'"{text}" is not of the form NAME=VALUE')
        if values.setdefault(name, value) != value:
            raise click.BadParameter(f'"{name}" is given two values')
    return values


def _megabytes(_context: click.Context, _option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    match = re.fullmatch(r"([0-9]+\.?[0-9]*)\s*(?:([kmgt])i?b?)?", text.strip().lower())
    if not match:
        raise click.BadParameter(f'"{text}" is no size; write 500 or 500M for megabytes, 2G for gigabytes')
    return float(match[1]) * _UNITS[match[2] or "m"]


json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
times_option = click.option(
    "--time", "-t", "times", type=float, multiple=True, metavar="T", help="A mission time. May be repeated."
)
set_option = click.option(
    "--set",
    "parameters",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_assignments,
    help="Give a parameter a value. May be repeated.",
)
semantics_option = click.option(
    "--semantics",
    type=click.Choice(["dft", "nddft", "masking-dtmc", "masking-mdp"]),
    default="dft",
    show_default=True,
    help="What the tree means.",
)
masking_option = click.option(
    "--masking", metavar="M", help="The masking probability of every gate that states none."
)
recovery_option = click.option(
    "--recovery", type=FILE, metavar="FILE", help="Let this recovery automaton (JSON) make the claims."
)


def output_option(help_text: str, *, required: bool = True) -> Callable[[F], F]:
    return click.option("--output", "-o", type=FILE, required=required, metavar="FILE", help=help_text)


def limit_options(function: F) -> F:
    """Add --timeout and --memory, which arrive as `timeout` (seconds) and `memory` (megabytes)."""
    memory = click.option(
        "--memory",
        metavar="SIZE",
        callback=_megabytes,
        help="Stop at this much memory: 500M, 2G, or megabytes.  [default: 80% of what is usable]",
    )
    timeout = click.option("--timeout", type=float, metavar="SECONDS", help="Stop after this long.")
    return timeout(memory(function))


def tree_argument(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add MODEL and the options that say how to read it. The function gets the loaded `tree`."""

    @click.argument("model", type=FILE, nargs=-1, required=True, metavar="MODEL")
    @click.option(
        "--dialect",
        type=click.Choice(["storm", "dlr"]),
        default="storm",
        show_default=True,
        help="How to read a Galileo file.",
    )
    @set_option
    @click.option(
        "--library",
        type=click.Path(path_type=Path, file_okay=False),
        metavar="DIR",
        help="A folder with your own gates.",
    )
    @click.option("--top", metavar="NAME", help="Take this element as the top event.")
    @functools.wraps(function)
    def loading(
        model: tuple[Path, ...],
        dialect: str,
        parameters: dict[str, str],
        library: Path | None,
        top: str | None,
        **others: Any,
    ) -> Any:
        from faultbridge.api.load import load

        tree = load(
            model[0], include=model[1:], dialect=dialect, parameters=parameters, library=library, top=top
        )
        warn(tree.warnings)
        return function(tree=tree, **others)

    return loading
