"""Results go to standard output; warnings go to standard error."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from typing import Any

import click

from faultbridge.support.errors import Problem
from faultbridge.support.tables import table_lines


def warn(problems: Iterable[Problem]) -> None:
    for problem in problems:
        click.echo(f"warning: {problem}", err=True)


def print_json(data: Any) -> None:
    click.echo(json.dumps(data, indent=2, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]], header: Sequence[str] = ()) -> None:
    click.echo("\n".join(table_lines(rows, header)))
