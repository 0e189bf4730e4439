"""How `check --uncertainty` prints the spread of the answers, and its drivers."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from faultbridge.cli.output import print_table
from faultbridge.model.results import CheckResult, Measurement

if TYPE_CHECKING:
    from faultbridge.model.spread import Uncertainty

_MOST_DRIVERS_SHOWN = 5


def print_uncertainty(result: CheckResult, title_of: Callable[[Measurement], str]) -> None:
    assert result.sampled is not None
    spreads: list[tuple[str, Uncertainty]] = []
    for answer in result.results:
        assert answer.uncertainty is not None
        if answer.uncertainty_of_min is None:
            spreads.append((title_of(answer), answer.uncertainty))
        else:
            spreads.append((f"{title_of(answer)}, min", answer.uncertainty_of_min))
            spreads.append((f"{title_of(answer)}, max", answer.uncertainty))

    samples, seed = result.sampled.samples, result.sampled.seed
    click.echo(f"\nThat is with each parameter at its mean. Over {samples:,} samples, seed {seed}:")
    rows = [[title, *map(_shown, (each.mean, each.p5, each.p50, each.p95))] for title, each in spreads]
    print_table(rows, ["measure", "mean", "5%", "median", "95%"])

    rows = []
    for title, spread in spreads:
        for driver in spread.drivers[:_MOST_DRIVERS_SHOWN]:
            heading = title if driver is spread.drivers[0] else ""
            rows.append(
                [
                    heading,
                    driver.parameter,
                    f"{driver.share:.1%}",
                    _shown(driver.at_p5),
                    _shown(driver.at_p95),
                ]
            )
    if rows:
        click.echo()
        print_table(rows, ["spread of", "driven by", "share", "at its 5%", "at its 95%"])
    elif any(spread.p5 != spread.p95 for _, spread in spreads):
        click.echo("No parameter stands out as a driver of the spread. More samples may show one.")


def _shown(number: float | None) -> str:
    """Sampling leaves no more than a few digits certain."""
    return "out of range" if number is None else f"{number:.4g}"
