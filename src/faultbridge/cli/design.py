"""`faultbridge design`: compare the configurations of an architecture, or show one of them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import faultbridge
from faultbridge.cli import options
from faultbridge.cli.output import at_time, print_aside, print_json, print_table, warn
from faultbridge.support.errors import InputError, LimitError, Location, Problem
from faultbridge.support.files import write_files

if TYPE_CHECKING:
    from faultbridge.analysis.simulation import Interval
    from faultbridge.studies.architecture import Configuration, DesignResult, Search, Step


@click.command("design")
@click.argument("architecture", type=options.FILE)
@click.option(
    "--time", "-t", type=options.TIME, metavar="T", help="The mission time, in place of the file's."
)
@options.set_option
@click.option(
    "--samples", metavar="N", callback=options.sample_count, help="Simulate, with this many samples."
)
@click.option("--seed", type=int, metavar="S", help="Selects the samples.  [default: 0]")
@click.option(
    "--plot", type=options.FILE, metavar="FILE", help="Cost against unreliability: .png, .svg, .pdf."
)
@click.option("--configuration", metavar="NAME", help="Show this one in full, in place of the comparison.")
@options.output_option("With --configuration: write its tree of components, as .yaml.", required=False)
@click.option("--entry", is_flag=True, help="With --configuration: give it as YAML for an architecture file.")
@click.option("--search", is_flag=True, default=None, help="Find the Pareto front among the file's options.")
@click.option("--candidates", is_flag=True, default=None, help="Search among the candidates of case 1 too.")
@click.option("--budget", type=float, metavar="C", help="Pick the most reliable design within this cost.")
@click.option("--target", type=float, metavar="Q", help="Pick the cheapest design within this unreliability.")
@click.option("--jobs", "-j", type=click.IntRange(1), metavar="N", help="Search with N local processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Search on the Dask cluster at this address.")
@click.option(
    "--resume",
    type=options.FILE,
    metavar="FILE",
    help="Record checked designs here, and skip those it holds.",
)
@options.limit_options
@options.json_option
@options.table_option
def command(
    architecture: Path,
    parameters: dict[str, str],
    configuration: str | None,
    output: Path | None,
    entry: bool,
    as_json: bool,
    save: options.Save,
    **comparison_options: Any,
) -> int:
    """Find redundancies in an architecture, and compare designs by unreliability, cost and criticality.

    With --search, the exit status is 1 if no design meets the budget or the target, and 3 if a limit ended the search.

    \b
    Examples:
      faultbridge design models/fire-protection.yaml --plot cost.png
      faultbridge design models/fire-protection-options.yaml --search --budget 2000
      faultbridge design models/fire-protection.yaml --configuration her-distributed -o tree.yaml
    """
    given = {option: value for option, value in comparison_options.items() if value is not None}
    if configuration is None:
        if output is not None:
            raise click.UsageError("--output writes the tree of one design; name it with --configuration")
        if entry:
            raise click.UsageError("--entry is for one design; name it with --configuration")
        return _compare(architecture, as_json, save, parameters=parameters, **given)
    if click.get_current_context().params["table"] is not None:
        given["table"] = True
    if given:
        option = next(iter(given))
        raise click.UsageError(f"--{option} is for the comparison, and not for --configuration")
    if entry and as_json:
        raise click.UsageError("--entry gives YAML, so it cannot go with --json")
    _show(architecture, configuration, parameters, output, as_json=as_json, entry=entry)
    return 0


# One configuration


def _show(
    path: Path, name: str, parameters: dict[str, str], output: Path | None, *, as_json: bool, entry: bool
) -> None:
    # Imported late, since start-up time counts and `--help` loads this module.
    from faultbridge.studies.architecture import load_configuration

    if output is not None:
        _check_output(output, path)
    configuration = load_configuration(path, name, parameters=parameters)
    warn(configuration.tree.warnings)
    if output is not None:
        write_files({output: configuration.entry if entry else configuration.text})
    if entry:
        click.echo(configuration.entry.rstrip() if output is None else f"wrote {output}")
        return
    if as_json:
        print_json(configuration.to_json())
        return
    _print_tasks(configuration)
    _print_reconfiguration_table([configuration])
    click.echo(f"Cost: {configuration.cost:.10g}")
    if output is not None:
        click.echo(f"wrote {output}")


def _check_output(output: Path, architecture: Path) -> None:
    where = Location(str(output))
    if output.suffix.lower() not in (".yaml", ".yml"):
        cause = "the output's name must end in .yaml; convert makes the other formats from that"
        raise InputError(cause, where)
    if output.resolve() == architecture.resolve():
        raise InputError("this is the input file; give the output another name", where)


def _print_tasks(configuration: Configuration) -> None:
    rows = []
    for task in configuration.tasks:
        rows.append([task.name, task.role.replace("_", " "), ", ".join(task.resources)])
    _print_section("Extended architecture", ["gate", "role", "resources"], rows)


# The comparison


def _compare(path: Path, as_json: bool, save: options.Save, plot: Path | None = None, **request: Any) -> int:
    # Imported late, since start-up time counts and `--help` loads this module.
    from faultbridge.studies.plots import cost

    if plot is not None:
        cost.check_output(plot)
    if "resume" in request and plot is not None and plot.resolve() == request["resume"].resolve():
        raise InputError("cannot write: the search uses this file as its journal", Location(str(plot)))
    result = faultbridge.design(path, **request)
    warn(result.warnings)
    _warn_of_idle_options(result, request)
    save(result)
    if as_json:
        print_json(result.to_json())
    elif result.search is not None:
        _print_search(result, result.search)
    else:
        _print_candidates(result)
        _print_reconfiguration_table([assessment.configuration for assessment in result.configurations])
        _print_criticality(result)
        _print_comparison(result)
    if plot is not None and result.configurations:
        points = []
        for assessment in result.configurations:
            configuration = assessment.configuration
            value = assessment.unreliability
            point = cost.Point(
                configuration.name,
                configuration.cost,
                value.estimate,
                value.low,
                value.high,
                assessment.pareto,
            )
            points.append(point)
        cost.plot_cost(points, result.time, plot, result.time_unit)
    return 0 if result.search is None else _status_of_search(result.search, request)


def _warn_of_idle_options(result: DesignResult, given: Collection[str]) -> None:
    methods = {assessment.method for assessment in result.configurations}
    if "seed" in given and "simulate" not in methods:
        warn([Problem("--seed has no effect, since every configuration is checked exactly")])
    for option in ("timeout", "memory"):
        if option in given and "check" not in methods and result.search is None:
            warn([Problem(f"--{option} has no effect, since every configuration is simulated")])


def _print_candidates(result: DesignResult) -> None:
    rows = []
    for candidate in result.candidates:
        name = f"{candidate.function}.{candidate.implements}"
        resources = ", ".join(candidate.resources)
        rows.append([candidate.subfunction, str(candidate.case), name, candidate.location, resources])
    header = ["subfunction", "case", "candidate", "location", "resources"]
    _print_section("Redundancy candidates", header, rows)


def _print_criticality(result: DesignResult) -> None:
    rows = []
    for assessment in result.configurations:
        for element, share in assessment.criticality.items():
            rows.append([assessment.configuration.name, element, _with_range(share)])
    _print_section(
        f"Criticality{at_time(result.time, result.time_unit)}",
        ["configuration", "element", "criticality"],
        rows,
    )


def _print_comparison(result: DesignResult) -> None:
    rows = []
    for assessment in result.configurations:
        configuration = assessment.configuration
        unreliability = _with_range(assessment.unreliability)
        pareto = "yes" if assessment.pareto else ""
        rows.append([configuration.name, unreliability, f"{configuration.cost:.10g}", pareto])
    click.echo(f"Comparison{at_time(result.time, result.time_unit)}")
    print_table(rows, ["configuration", "unreliability", "cost", "Pareto-optimal"])
    if any(assessment.method == "simulate" for assessment in result.configurations):
        click.echo("Ranges are 95% confidence intervals. Where two overlap, neither design beats the other.")


def _with_range(value: Interval) -> str:
    """Spell a value, with its range unless both ends have the same six digits."""
    estimate = f"{value.estimate:.6g}"
    low = f"{value.low:.6g}"
    high = f"{value.high:.6g}"
    return estimate if low == high else f"{estimate} ({low} to {high})"


# The search


def _print_search(result: DesignResult, search: Search) -> None:
    _print_candidates(result)
    rows = []
    for step in search.steps:
        per_cost = f"{step.risk_removed / step.cost:.3g}"
        rows.append([_change(step), f"{step.cost:.10g}", f"{step.risk_removed:.6g}", per_cost])
    _print_section(
        "Steps along the front", ["change", "extra cost", "risk removed", "per unit of cost"], rows
    )
    if result.configurations:
        _print_comparison(result)
        click.echo()
    resumed = f", {search.resumed} taken from the journal" if search.resumed else ""
    left_open = "" if search.complete else f", {search.left_open} left open. The front is INCOMPLETE"
    click.echo(
        f"{search.designs} designs: {search.checked} checked{resumed}, {search.ruled_out} ruled out{left_open}."
    )
    if search.chosen is not None:
        click.echo(f"Chosen{'' if search.complete else ' so far'}: {search.chosen}")


def _change(step: Step) -> str:
    changes = []
    if step.added:
        changes.append(f"add {', '.join(step.added)}")
    if step.dropped:
        changes.append(f"drop {', '.join(step.dropped)}")
    if step.reconfiguration is not None:
        changes.append(f"make it {step.reconfiguration}")
    return "; ".join(changes)


def _status_of_search(search: Search, given: Collection[str]) -> int:
    if not search.complete:
        return LimitError.exit_status
    goals = [goal for goal in ("budget", "target") if goal in given]
    if goals and search.chosen is None:
        print_aside(f"no design meets the {' and the '.join(goals)}")
        return 1
    return 0


# What all print


def _print_reconfiguration_table(configurations: Sequence[Configuration]) -> None:
    rows = []
    for configuration in configurations:
        for switch in configuration.reconfiguration_table:
            detected_on = ", ".join(switch.detected_on)
            reconfigured_on = ", ".join(switch.reconfigured_on)
            rows.append([configuration.name, switch.failed, switch.replacement, detected_on, reconfigured_on])
    header = ["configuration", "if this fails", "switch to", "detected on", "reconfigured on"]
    _print_section("Reconfiguration table", header, rows)


def _print_section(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    if rows:
        click.echo(title)
        print_table(rows, header)
    else:
        click.echo(f"{title}: none")
    click.echo()
