"""The options that several commands share, and the functions that read their values."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

import faultbridge
from faultbridge.cli.output import warn
from faultbridge.support.units import unit_named

F = TypeVar("F", bound=Callable[..., Any])

Save = Callable[[Any], object]  # writes a result to the file of --table, if there is one

FILE = click.Path(path_type=Path, dir_okay=False)

_SIZE = re.compile(r"(?P<number>[0-9]+\.?[0-9]*)\s*(?:(?P<unit>[kmgt])i?b?)?")  # 500, 2g, 1.5 gib
_MEGABYTES_PER_UNIT = {"k": 2**-10, "m": 1.0, "g": 2**10, "t": 2**20}


class _Time(click.ParamType[float | str]):
    """A number, or a number with a unit. That stays text, until the verb knows the unit of the tree."""

    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float | str:
        try:
            return float(value)
        except ValueError:
            from faultbridge.model.given_times import states_unit  # late, for the sake of `--help`

            if not states_unit(value):
                self.fail(f'"{value}" is no time; write 1000, or with a unit 1000h, 30d or 10y', param, ctx)
        return str(value)


TIME = _Time()


def _assignments(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    """Read the values of --set, each of the form NAME=VALUE."""
    values: dict[str, str] = {}
    for text in given:
        name, _, value = text.partition("=")
        name = name.strip()
        value = value.strip()
        if not name or not value:
            raise click.BadParameter(f'"{text}" is not of the form NAME=VALUE')
        if name in values and values[name] != value:
            raise click.BadParameter(f'"{name}" is given two values')
        values[name] = value
    return values


def _megabytes(_context: click.Context, _option: click.Parameter, text: str | None) -> float | None:
    """Read a size of memory. A bare number stands for megabytes."""
    if text is None:
        return None
    size = _SIZE.fullmatch(text.strip().lower())
    if size is None:
        raise click.BadParameter(f'"{text}" is no size; write 500 or 500M for megabytes, 2G for gigabytes')
    return float(size["number"]) * _MEGABYTES_PER_UNIT[size["unit"] or "m"]


def sample_count(_context: click.Context, _option: click.Parameter, text: str | None) -> int | None:
    """Read a number of samples, which people write as 1e6."""
    if text is None:
        return None
    not_whole = click.BadParameter(f'"{text}" is no whole number; write 1000000 or 1e6')
    try:
        count = float(text)
    except ValueError:
        raise not_whole from None
    if not count.is_integer():
        raise not_whole
    return int(count)


def single_time(times: Sequence[float | str], command: str, option: str = "--time") -> float | str | None:
    """Return the --time of a command that takes only one.

    Such an option is still declared as `multiple`, since click would otherwise drop all but the last.
    """
    if len(times) > 1:
        raise click.UsageError(f"{command} takes one {option}")
    return times[0] if times else None


json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
times_option = click.option(
    "--time",
    "-t",
    "times",
    type=TIME,
    multiple=True,
    metavar="T",
    help="A mission time, such as 1000 or 10y. May be repeated.",
)
time_unit_option = click.option(
    "--time-unit",
    metavar="UNIT",
    help="The unit of the results, and of the times and rates that state none: h, y, ...",
)
set_option = click.option(
    "--set",
    "parameters",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_assignments,
    help="Give a parameter a value, such as 0.5 or 450FIT. May be repeated.",
)
# The names are those of `model.semantics`, which is too slow to import for a `--help`.
semantics_option = click.option(
    "--semantics",
    type=click.Choice(["dft", "nddft", "masking-dtmc", "masking-mdp", "masking-ctmc"]),
    default="dft",
    show_default=True,
    help="What the tree means.",
)
masking_option = click.option(
    "--masking", metavar="M", help="The masking probability of every gate that states none."
)
parameter_seed_option = click.option(
    "--seed", type=int, metavar="S", help="Selects those draws.  [default: 0]"
)
erlang_option = click.option(
    "--erlang",
    type=int,
    metavar="N",
    help="Approximate each fixed period of an inspection by N exponential phases, so that the tree is a CTMC.",
)
recovery_option = click.option(
    "--recovery", type=FILE, metavar="FILE", help="Let this recovery strategy (JSON) make the claims."
)


def engine_options(choices: Sequence[str], help_text: str, default: str | None = "storm") -> Callable[[F], F]:
    """Add --engine and --prism, which arrive as `engine` and `prism`."""
    engine = click.option(
        "--engine", type=click.Choice(choices), default=default, show_default=True, help=help_text
    )
    prism = click.option(
        "--prism",
        type=click.Path(path_type=str),
        metavar="PATH",
        help="PRISM's bin/prism.  [default: $PRISM, else prism on the PATH]",
    )
    return lambda function: engine(prism(function))


def output_option(help_text: str, *, required: bool = True) -> Callable[[F], F]:
    return click.option("--output", "-o", type=FILE, required=required, metavar="FILE", help=help_text)


def table_option(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add --table. The function gets `save`, to call with its result. What would fail then fails before the work."""

    @click.option("--table", type=FILE, metavar="FILE", help="Also write the result to a .csv or .xlsx file.")
    @functools.wraps(function)
    def with_table(table: Path | None, **others: Any) -> Any:
        if table is None:
            return function(save=lambda _result: None, **others)
        _check_table(table)
        return function(save=lambda result: result.save(table), **others)

    return with_table


def _check_table(table: Path) -> None:
    from faultbridge.support.files import check_writable  # late, for the sake of `--help`
    from faultbridge.support.tabular import check_table_name

    check_table_name(table)
    check_writable(table)
    for name, given in click.get_current_context().params.items():
        for path in given if isinstance(given, tuple) else [given]:
            if name != "table" and isinstance(path, Path) and path.resolve() == table.resolve():
                raise click.UsageError(f"--table would overwrite {path}; give it another name")


def availability_options(function: F) -> F:
    """Add --unavailability, --mean-unavailability and --failures, each of which takes times."""
    help_texts = {
        "--failures": "The expected number of system failures up to T. With inf: frequency, MTBF and mean down time.",
        "--mean-unavailability": "The average unavailability from 0 to T (PFDavg).",
        "--unavailability": "The probability of being down at T; inf for the long run.",
    }
    for flag, text in help_texts.items():
        option = click.option(flag, type=TIME, multiple=True, metavar="T", help=f"{text} May be repeated.")
        function = option(function)
    return function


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
    @click.option(
        "--data",
        type=FILE,
        multiple=True,
        metavar="FILE",
        help="A parts list (.csv or .xlsx) whose rows give values to the events of their names.",
    )
    @set_option
    @time_unit_option
    @click.option(
        "--library",
        type=click.Path(path_type=Path, file_okay=False),
        metavar="DIR",
        help="A folder with your own gates.",
    )
    @click.option("--top", metavar="NAME", help="Take this element as the top event.")
    @functools.wraps(function)
    def with_loaded_tree(
        model: tuple[Path, ...],
        dialect: str,
        data: tuple[Path, ...],
        parameters: dict[str, str],
        library: Path | None,
        top: str | None,
        time_unit: str | None,
        **others: Any,
    ) -> Any:
        main_file, *included = model  # an Open-PSA model may be spread over several files
        for path in included:
            if unit_named(str(path)) and not path.exists():
                raise click.UsageError(f"a unit follows its number with no space, as in 10{path}")
        if len(data) > 1:  # click would drop all but the last
            raise click.UsageError("--data takes one file; a workbook may have several sheets")
        tree = faultbridge.load(
            main_file,
            include=included,
            dialect=dialect,
            data=data[0] if data else None,
            parameters=parameters,
            library=library,
            top=top,
            time_unit=time_unit,
        )
        warn(tree.warnings)
        return function(tree=tree, **others)

    return with_loaded_tree
