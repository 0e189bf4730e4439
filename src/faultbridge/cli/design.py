"""`faultbridge design`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from faultbridge.cli import options
from faultbridge.cli.output import print_json, print_table, warn
from faultbridge.cli.simulate import sample_count
from faultbridge.support.errors import InputError, Location, Problem
from faultbridge.support.files import write_files

if TYPE_CHECKING:
    from faultbridge.analysis.simulation import Interval
    from faultbridge.studies.architecture import Configuration, DesignResult


@click.command("design")
@click.argument("architecture", type=options.FILE)
@click.option("--time", "-t", type=float, metavar="T", help="The mission time, in place of the file's.")
@options.set_option
@click.option("--samples", metavar="N", callback=sample_count, help="Simulate, with this many samples.")
@click.option("--seed", type=int, metavar="S", help="Selects the samples.  [default: 0]")
@click.option(
    "--plot", type=options.FILE, metavar="FILE", help="Cost against unreliability: .png, .svg, .pdf."
)
@click.option("--configuration", metavar="NAME", help="Show this one in full, in place of the comparison.")
@options.output_option("With --configuration: write its tree of components, as .yaml.", required=False)
@options.limit_options
@options.json_option
def command(
    architecture: Path,
    parameters: dict[str, str],
    configuration: str | None,
    output: Path | None,
    as_json: bool,
    **comparing: Any,
) -> None:
    """Find redundancies in an architecture, and compare designs by unreliability, cost and criticality.

    \b
    Examples:
      faultbridge design models/fire-protection.yaml --plot cost.png
      faultbridge design models/fire-protection.yaml --configuration her-distributed -o tree.yaml
    """
    given = {key: value for key, value in comparing.items() if value is not None}
    if configuration is not None:
        if given:
            raise click.UsageError(
                f"--{next(iter(given))} is for the comparison, and not for --configuration"
            )
        _show(architecture, configuration, parameters, output, as_json)
    elif output is not None:
        raise click.UsageError("--output writes the tree of one design; name it with --configuration")
    else:
        _compare(architecture, as_json, parameters=parameters, **given)


def _show(path: Path, name: str, parameters: dict[str, str], output: Path | None, as_json: bool) -> None:
    from faultbridge.studies.architecture import load_configuration

    if output is not None and output.suffix.lower() not in (".yaml", ".yml"):
        cause = "the output's name must end in .yaml; convert makes the other formats from that"
        raise InputError(cause, Location(str(output)))
    if output is not None and output.resolve() == path.resolve():
        raise InputError("this is the input file; give the output another name", Location(str(output)))
    configuration = load_configuration(path, name, parameters=parameters)
    warn(configuration.tree.warnings)
    if output is not None:
        write_files({output: configuration.text})
    if as_json:
        print_json(configuration.to_json())
        return
    tasks = [[t.name, t.role.replace("_", " "), ", ".join(t.resources)] for t in configuration.tasks]
    _section("Extended architecture", ["gate", "role", "resources"], tasks)
    _print_switches([configuration])
    click.echo(f"Cost: {configuration.cost:.10g}")
    if output is not None:
        click.echo(f"wrote {output}")


def _compare(path: Path, as_json: bool, plot: Path | None = None, **request: Any) -> None:
    from faultbridge.api.design import design
    from faultbridge.studies.plots import cost

    if plot is not None:
        cost.check_output(plot)
    result = design(path, **request)
    warn(result.warnings)
    methods = {each.method for each in result.configurations}
    for option, method in {"seed": "simulate", "timeout": "check", "memory": "check"}.items():
        if option in request and method not in methods:
            how = "checked exactly" if method == "simulate" else "simulated"
            warn([Problem(f"--{option} has no effect, since every configuration is {how}")])
    if as_json:
        print_json(result.to_json())
    else:
        _print_comparison(result)
    if plot is not None:
        points = [
            cost.Point(a.configuration.name, a.configuration.cost, u.estimate, u.low, u.high, a.pareto)
            for a in result.configurations
            for u in [a.unreliability]
        ]
        cost.plot_cost(points, result.time, plot)


def _section(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    click.echo(title if rows else f"{title}: none")
    if rows:
        print_table(rows, header)
    click.echo()


def _print_switches(configurations: Sequence[Configuration]) -> None:
    rows = [
        [each.name, s.failed, s.replacement, ", ".join(s.detected_on), ", ".join(s.reconfigured_on)]
        for each in configurations
        for s in each.reconfiguration_table
    ]
    header = ["configuration", "if this fails", "switch to", "detected on", "reconfigured on"]
    _section("Reconfiguration table", header, rows)


def _shown(value: Interval) -> str:
    text, low, high = (f"{number:.6g}" for number in (value.estimate, value.low, value.high))
    return text if low == high else f"{text} ({low} to {high})"


def _print_comparison(result: DesignResult) -> None:
    found = [
        [c.subfunction, str(c.case), f"{c.function}.{c.implements}", c.location, ", ".join(c.resources)]
        for c in result.candidates
    ]
    _section("Redundancy candidates", ["subfunction", "case", "candidate", "location", "resources"], found)
    _print_switches([each.configuration for each in result.configurations])
    shares = [
        [each.configuration.name, element, _shown(share)]
        for each in result.configurations
        for element, share in each.criticality.items()
    ]
    _section(f"Criticality at t = {result.time:.10g}", ["configuration", "element", "criticality"], shares)
    rows = [
        [a.configuration.name, _shown(a.unreliability), f"{a.configuration.cost:.10g}", "yes" * a.pareto]
        for a in result.configurations
    ]
    click.echo(f"Comparison at t = {result.time:.10g}")
    print_table(rows, ["configuration", "unreliability", "cost", "Pareto-optimal"])
    if any(each.method == "simulate" for each in result.configurations):
        click.echo("Ranges are 95% confidence intervals. Where two overlap, neither design beats the other.")
