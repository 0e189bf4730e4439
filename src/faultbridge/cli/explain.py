"""`faultbridge explain`: print cut sets, single points of failure and importance."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

import faultbridge
from faultbridge.analysis.structure.results import (
    BasicCutSets,
    CutSequences,
    CutSets,
    Explanation,
    by_improvement,
    show_measure,
)
from faultbridge.cli import options
from faultbridge.cli.output import at_time, availability_title, print_json, print_table, warn

if TYPE_CHECKING:
    from faultbridge import Tree

_WIDTH_OF_NOTES = 100


@click.command("explain")
@options.tree_argument
@click.option(
    "--time", "-t", "times", type=options.TIME, multiple=True, metavar="T", help="The mission time."
)
@click.option(
    "--unavailability",
    type=options.TIME,
    multiple=True,
    metavar="T",
    help="Rank by being down at T, or in the long run for inf. A tree with repair needs this in place of --time.",
)
@click.option(
    "--limit",
    type=int,
    default=20,
    show_default=True,
    metavar="N",
    help="List this many cut sets, cut sequences and importance rows. JSON always has all importance rows.",
)
@click.option(
    "--by",
    type=click.Choice(["order", "probability"]),
    help="Which cut sets come first.  [default: probability, where it is known]",
)
@click.option(
    "--max-order", type=int, metavar="K", help="List only cut sets and sequences of at most K elements."
)
@click.option(
    "--effort",
    type=float,
    default=1.0,
    metavar="FACTOR",
    help="Scale the work allowed for Fussell-Vesely, cut sequences and the events inside clusters.  [default: 1]",
)
@options.recovery_option
@options.limit_options
@options.json_option
@options.table_option
def command(
    as_json: bool,
    save: options.Save,
    tree: Tree,
    times: tuple[float | str, ...],
    unavailability: tuple[float | str, ...],
    **request: Any,
) -> None:
    """Find minimal cut sets, cut sequences and single points of failure, and rank the events by importance.

    \b
    Examples:
      faultbridge explain models/cooling.yaml --time 1000
      faultbridge explain models/solar-array.dft --by order --max-order 2 --json
    """
    result = faultbridge.explain(
        tree,
        time=options.single_time(times, "explain"),
        unavailability=options.single_time(unavailability, "explain", "--unavailability"),
        **request,
    )
    warn(result.warnings)
    save(result)
    if as_json:
        print_json(result.to_json())
    else:
        _print_explanation(result, request["limit"])


def _print_explanation(result: Explanation, limit: int) -> None:
    if result.unreliability is not None:
        title = (
            "Probability of failure"
            if result.time is None
            else f"Unreliability{at_time(result.time, result.time_unit)}"
        )
        click.echo(f"{title}: {result.unreliability}\n")
    if result.unavailability is not None:
        title = availability_title("unavailability", result.time, result.time_unit) or ""
        click.echo(f"{title.capitalize()}: {result.unavailability}\n")
    _print_single_points(result.single_points)
    if result.basic_cut_sets is not None:
        _print_cut_sets(result.basic_cut_sets, " of basic events" if result.has_clusters else "")
    # Without a cluster, the sequences are just the cut sets in all their orders.
    if result.cut_sequences is not None and result.has_clusters:
        _print_sequences(result.cut_sequences)
    if result.has_clusters:
        _print_improvements(result, limit)
    if result.cut_sets is not None and (result.basic_cut_sets is None or result.cut_sets.cluster_outputs):
        _print_cut_sets(result.cut_sets, " of events and cluster outputs" if result.has_clusters else "")
    _print_importance(result, limit)
    for note in result.notes:
        # The names of elements must stay whole, so that one can search for them.
        text = textwrap.fill(f"Note: {note}", _WIDTH_OF_NOTES, break_on_hyphens=False, break_long_words=False)
        click.echo(f"\n{text}")


def _print_single_points(names: Sequence[str]) -> None:
    if not names:
        click.echo("Single points of failure: none")
        return
    click.echo(f"Single points of failure: {len(names)}")
    print_table([["", name] for name in names])


def _print_cut_sets(cut_sets: BasicCutSets | CutSets, of_what: str) -> None:
    count = "not all counted" if cut_sets.count is None else f"{cut_sets.count:,}"
    click.echo(f"\nMinimal cut sets{of_what}: {count}")
    if cut_sets.by_order:
        counts = [[str(order), f"{count:,}"] for order, count in cut_sets.by_order.items()]
        print_table(counts, ["order", "count"])
    if cut_sets.listed:
        listed = len(cut_sets.listed)
        share = f"the first {listed:,}" if cut_sets.count is None else f"{listed:,} of {count}"
        click.echo(f"\nCut sets by {cut_sets.listed_by} ({share})")
        rows = []
        for cut_set in cut_sets.listed:
            order = len(cut_set.elements)
            rows.append([str(order), show_measure(cut_set.probability), ", ".join(cut_set.elements)])
        print_table(rows, ["order", "probability", "elements"])


def _print_sequences(sequences: CutSequences) -> None:
    if not sequences.listed:
        return
    first = "shortest" if sequences.listed[0].probability is None else "likeliest"
    click.echo(f"\nCut sequences, the {first} first")
    rows = [[show_measure(each.probability), " -> ".join(each.events)] for each in sequences.listed]
    print_table(rows, ["probability", "events in order"])


def _print_improvements(result: Explanation, limit: int) -> None:
    rows = by_improvement(result.importance)
    if rows and limit:
        shown = rows[:limit]
        click.echo(
            f"\nShare of the risk that goes if a part never fails by itself ({len(shown)} of {len(rows)})"
        )
        print_table(
            [[row.element, show_measure(row.improvement)] for row in shown], ["element", "improvement"]
        )


def _print_importance(result: Explanation, limit: int) -> None:
    shown = result.importance[:limit]
    if not shown:
        return
    click.echo(f"\nImportance, most critical first ({len(shown)} of {len(result.importance)})")
    rows = []
    for row in shown:
        numbers = [show_measure(value) for value in (row.probability, *row.measures)]
        rows.append([row.element, row.kind, *numbers])
    header = ["element", "kind", "probability", "Birnbaum", "criticality", "Fussell-Vesely", "RAW", "RRW"]
    print_table(rows, header)
