"""`faultbridge verify`."""

from __future__ import annotations

from collections import Counter

import click

from faultbridge.cli import options
from faultbridge.cli.output import print_json
from faultbridge.cli.run import print_rows, report_problems


@click.command("verify")
@options.limit_options
@options.json_option
def command(as_json: bool, timeout: float | None, memory: float | None) -> int:
    """Compute the papers' results again, and show them beside the published ones.

    A verdict compares with the paper. The exit status is 1 if a value is not the one pinned in its suite.

    \b
    Example:
      faultbridge verify
    """
    from faultbridge.api.verify import verify

    result = verify(timeout=timeout, memory=memory)
    for suite in result.suites:
        report_problems(suite)
    if as_json:
        print_json(result.to_json())
        return result.exit_status
    for suite in result.suites:
        click.echo(f"{suite.name}\n{'=' * len(suite.name)}\n{suite.description.strip()}\n")
        print_rows(suite)
        click.echo()
    verdicts = Counter(row.verdict for suite in result.suites for row in suite.rows)
    counts = (f"{verdicts[name]} {name}" for name in ("reproduced", "differs", "not comparable"))
    click.echo(f"Published values: {', '.join(counts).replace('differs', 'differ')}.")
    click.echo("All pinned values hold." if result.passed else "Some pinned values DO NOT hold.")
    return result.exit_status
