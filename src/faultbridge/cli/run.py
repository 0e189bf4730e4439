"""`faultbridge run`: run a suite, and print its rows."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import faultbridge
from faultbridge.cli import options
from faultbridge.cli.output import print_aside, print_json
from faultbridge.cli.suite_output import print_rows, report_problems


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
@options.engine_options(
    ["storm", "prism", "both"], "In place of the engines that the suite names.", default=None
)
@options.limit_options
@options.json_option
@options.table_option
def command(suite: Path, as_json: bool, save: options.Save, **settings: Any) -> int:
    """Run a YAML suite of models, questions and expected answers.

    The exit status is 1 if an expectation fails. The limits apply to each point of a sweep.

    \b
    Example:
      faultbridge run models/published/solar-array.yaml --junit results.xml
    """
    result = faultbridge.run(suite, **settings)
    report_problems(result)
    if result.resumed:
        print_aside(f"{result.resumed} point(s) taken from {settings['resume']}")
    save(result)
    if as_json:
        print_json(result.to_json())
    else:
        print_rows(result)
    return result.exit_status
