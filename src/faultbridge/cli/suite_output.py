"""Print the result of a suite, for `run` and `verify`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import click

from faultbridge.cli.output import print_aside, print_table, warn

if TYPE_CHECKING:
    from faultbridge.studies.suites.results import Row, Status, SuiteResult

_MOST_ERRORS = 20
_STATUS_IN_TABLE = {"passed": "passed", "failed": "FAILED", "error": "ERROR", "computed": ""}
_STATUS_IN_COUNT: dict[Status, str] = {
    "passed": "passed",
    "failed": "failed",
    "error": "in error",
    "computed": "with no expectation",
}


def report_problems(result: SuiteResult) -> None:
    """Print the warnings, and each distinct error once."""
    warn(result.warnings)
    errors = list(dict.fromkeys(row.error for row in result.rows if row.error))
    for error in errors[:_MOST_ERRORS]:
        print_aside(f"error: {error}")
    if len(errors) > _MOST_ERRORS:
        print_aside(f"... and {len(errors) - _MOST_ERRORS} more errors; --json and --csv have all")


def print_rows(result: SuiteResult) -> None:
    """Print the columns that hold anything, the notes, and a count."""
    marks = _footnote_marks(result.rows)
    lines = [_cells(row, marks) for row in result.rows]
    header = [column for column in lines[0] if any(line[column] for line in lines)]
    table = []
    for line in lines:
        table.append([line[column] for column in header])
    print_table(table, header)

    if marks:
        click.echo()
        print_table([[mark, " ".join(note.split())] for note, mark in marks.items()])

    counts = Counter(row.status for row in result.rows)
    summary = [f"{counts[status]} {words}" for status, words in _STATUS_IN_COUNT.items() if counts[status]]
    click.echo("\n" + ", ".join(summary))

    by_prism = sum(row.solved_by_prism for row in result.rows)
    if by_prism:
        values = sum(row.measure != "claim" for row in result.rows)
        click.echo(f"PRISM computed {by_prism} of the {values} measures.")


def _footnote_marks(rows: Sequence[Row]) -> dict[str, str]:
    """Number the distinct notes: [1], [2] and so on."""
    notes = dict.fromkeys(row.note for row in rows if row.note)
    return {note: f"[{number}]" for number, note in enumerate(notes, start=1)}


def _cells(row: Row, marks: Mapping[str, str]) -> dict[str, str]:
    return {
        "case": row.case,
        "point": row.setting(),
        "measure": row.question(),
        "computed": "" if row.value is None else str(row.value),
        "published": row.published or "",
        "verdict": row.verdict or "",
        "expected": row.expected or "",
        "status": _STATUS_IN_TABLE[row.status],
        "note": marks[row.note] if row.note else "",
    }
