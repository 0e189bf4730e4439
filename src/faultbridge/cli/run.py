"""`faultbridge run`."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from faultbridge.cli import options
from faultbridge.cli.output import print_json, print_table, warn

if TYPE_CHECKING:
    from faultbridge.studies.suites.results import SuiteResult

_MOST_ERRORS = 20


@click.command("run")
@click.argument("suite", type=options.FILE)
@click.option("--csv", type=options.FILE, metavar="FILE", help="Write the results as CSV.")
@click.option("--junit", type=options.FILE, metavar="FILE", help="Write the results as JUnit XML.")
@click.option("--plot", type=options.FILE, metavar="FILE", help="Draw the sweeps, as .png, .svg or .pdf.")
@click.option(
    "--resume",
    type=options.FILE,
    metavar="FILE",
    help="Record finished points here, and skip those it holds.",
)
@click.option("--jobs", "-j", type=click.IntRange(1), default=1, metavar="N", help="Use N local processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Use the Dask cluster at this address.")
@options.limit_options
@options.json_option
def command(suite: Path, as_json: bool, **settings: Any) -> int:
    """Run a YAML suite of models, questions and expected answers.

    The exit status is 1 if an expectation fails. The limits apply to each point of a sweep.

    \b
    Example:
      faultbridge run models/published/solar-array.yaml --junit results.xml
    """
    from faultbridge.api.run import run

    result = run(suite, **settings)
    report_problems(result)
    if result.resumed:
        click.echo(f"{result.resumed} point(s) taken from {settings['resume']}", err=True)
    if as_json:
        print_json(result.to_json())
    else:
        print_rows(result)
    return result.exit_status


def report_problems(result: SuiteResult) -> None:
    warn(result.warnings)
    errors = list(dict.fromkeys(row.error for row in result.rows if row.error))
    for error in errors[:_MOST_ERRORS]:
        click.echo(f"error: {error}", err=True)
    if len(errors) > _MOST_ERRORS:
        click.echo(f"... and {len(errors) - _MOST_ERRORS} more errors; --json and --csv have all", err=True)


def print_rows(result: SuiteResult) -> None:
    """Print the columns that hold anything, the notes, and a count."""
    notes = {note: n for n, note in enumerate(dict.fromkeys(row.note for row in result.rows if row.note), 1)}
    header = ("case", "point", "measure", "computed", "published", "verdict", "expected", "status", "note")
    lines = [
        (
            row.case,
            row.setting(),
            row.question(),
            str(row.value or ""),
            row.published or "",
            row.verdict or "",
            row.expected or "",
            {"computed": "", "passed": "passed"}.get(row.status, row.status.upper()),
            f"[{notes[row.note]}]" if row.note else "",
        )
        for row in result.rows
    ]
    used = [index for index in range(len(header)) if any(line[index] for line in lines)]
    print_table([[line[index] for index in used] for line in lines], [header[index] for index in used])
    if notes:
        click.echo()
        print_table([[f"[{number}]", " ".join(note.split())] for note, number in notes.items()])
    counts = Counter[str](row.status for row in result.rows)
    words = {"passed": "passed", "failed": "failed", "error": "in error", "computed": "with no expectation"}
    click.echo("\n" + ", ".join(f"{counts[key]} {word}" for key, word in words.items() if key in counts))
