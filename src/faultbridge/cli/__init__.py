"""The `faultbridge` command. Each subcommand is the object `command` in the module of its name.

A command reads its options, calls the public verb of the same name, and prints the result. It calls the verb
as `faultbridge.check`, say, which imports it on first use. So `--help` and shell completion stay quick.
"""

from __future__ import annotations

import importlib
from collections.abc import Sequence

import click

from faultbridge.runtime.worker import progress_to
from faultbridge.support.errors import FaultbridgeError, InputError, LimitError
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
_INTERRUPTED = 130  # as a shell reports an end by Ctrl-C


class _LazyGroup(click.Group):
    """Imports a subcommand only when it is used: start-up time counts."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module = importlib.import_module(f"faultbridge.cli.{cmd_name}")
        command: click.Command = module.command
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


def execute(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status. Without `arguments`, it takes those of the process."""
    try:
        with progress_to(_to_stderr):
            status = group.main(arguments, prog_name="faultbridge", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        return InputError.exit_status
    except FaultbridgeError as error:
        _print_error(error)
        return error.exit_status
    except MemoryError:
        _to_stderr("error: out of memory")
        return LimitError.exit_status
    except (click.Abort, KeyboardInterrupt):
        _to_stderr("interrupted")
        return _INTERRUPTED
    return 0 if status is None else int(status)  # only the commands that judge expectations return one


def _to_stderr(text: str) -> None:
    """Like `output.print_aside`, whose module would slow down `--version`."""
    click.echo(text, err=True)


def _print_error(error: FaultbridgeError) -> None:
    problems = error.problems if isinstance(error, InputError) else (error,)
    for problem in problems[:_MOST_PROBLEMS]:
        _to_stderr(f"error: {problem}")
    if len(problems) > _MOST_PROBLEMS:
        _to_stderr(f"... and {len(problems) - _MOST_PROBLEMS} more errors")
