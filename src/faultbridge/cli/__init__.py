"""The `faultbridge` command. Each subcommand is the object `command` in the module of its name."""

from __future__ import annotations

import importlib
from collections.abc import Sequence

import click

from faultbridge.runtime.worker import progress_to
from faultbridge.support.errors import FaultbridgeError, InputError
from faultbridge.support.version import VERSION

_COMMANDS = (
    "check",
    "compile",
    "synthesize",
    "replay",
    "explain",
    "simulate",
    "design",
    "run",
    "verify",
    "convert",
    "report",
)
_MOST_PROBLEMS = 100
_INTERRUPTED = 130


class _LazyGroup(click.Group):
    """Imports a subcommand only when it is used: start-up time counts."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"faultbridge.cli.{cmd_name}").command
        return command


@click.group("faultbridge", cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="faultbridge")
def group() -> None:
    """Analyse fault trees with Storm, export them to PRISM or JANI, and synthesise recovery automata.

    \b
    Example:
      faultbridge check models/memory.dft --time 1 --mttf

    \b
    Shell completion (for bash; zsh and fish are alike):
      eval "$(_FAULTBRIDGE_COMPLETE=bash_source faultbridge)"

    Exit status: 0 done, 1 an expectation failed, 2 bad input or usage, 3 a limit was reached or the engine
    failed, 130 interrupted.
    """


def _report(error: FaultbridgeError) -> None:
    lines = [str(problem) for problem in error.problems] if isinstance(error, InputError) else [str(error)]
    for line in lines[:_MOST_PROBLEMS]:
        click.echo(f"error: {line}", err=True)
    if len(lines) > _MOST_PROBLEMS:
        click.echo(f"... and {len(lines) - _MOST_PROBLEMS} more errors", err=True)


def execute(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    try:
        with progress_to(lambda text: click.echo(text, err=True)):
            return int(group.main(arguments, prog_name="faultbridge", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return 2
    except FaultbridgeError as error:
        _report(error)
        return error.exit_status
    except MemoryError:
        click.echo("error: out of memory", err=True)
        return 3
    except (click.Abort, KeyboardInterrupt):
        click.echo("interrupted", err=True)
        return _INTERRUPTED
