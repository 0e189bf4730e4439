"""`faultbridge verify`: print the published results beside our own."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

import click

import faultbridge
from faultbridge.cli import options
from faultbridge.cli.output import print_json
from faultbridge.cli.suite_output import print_rows, report_problems

if TYPE_CHECKING:
    from faultbridge import Verification


@click.command("verify")
@options.engine_options(["storm", "prism", "both"], "The model checker. With both, the two must agree.")
@options.limit_options
@options.json_option
def command(as_json: bool, **settings: Any) -> int:
    """Compute the papers' results again, and show them beside the published ones.

    A verdict compares with the paper. The exit status is 1 if a value is not the one pinned in its suite.

    \b
    Example:
      faultbridge verify
    """
    result = faultbridge.verify(**settings)
    for suite in result.suites:
        report_problems(suite)
    if as_json:
        print_json(result.to_json())
    else:
        _print_suites(result)
        _print_summary(result)
    return result.exit_status


def _print_suites(result: Verification) -> None:
    for suite in result.suites:
        underline = "=" * len(suite.name)
        click.echo(f"{suite.name}\n{underline}\n{suite.description.strip()}\n")
        print_rows(suite)
        click.echo()


def _print_summary(result: Verification) -> None:
    verdicts: Counter[str | None] = Counter()
    for suite in result.suites:
        verdicts.update(row.verdict for row in suite.rows)
    click.echo(
        f"Published values: {verdicts['reproduced']} reproduced, {verdicts['differs']} differ, "
        f"{verdicts['not comparable']} not comparable."
    )
    click.echo("All pinned values hold." if result.passed else "Some pinned values DO NOT hold.")
