"""The command's help, and the promise that programs written against a release keep working."""

import dataclasses
import inspect
import subprocess
import sys

import click
import pytest
from common import MODELS, ROOT, run_cli

import faultbridge
from faultbridge import cli

CONTEXT = click.Context(cli.group)
COMMANDS = cli.group.list_commands(CONTEXT)


def surface():
    """Yield a line for each public name, argument, field and flag."""
    for name in faultbridge.__all__:
        yield name
        member = getattr(faultbridge, name)
        if inspect.isfunction(member):
            for place, parameter in enumerate(inspect.signature(member).parameters.values()):
                yield f"{name}({parameter.name}{'=' if parameter.kind is parameter.KEYWORD_ONLY else f'@{place}'})"
        elif dataclasses.is_dataclass(member) and member is not faultbridge.Tree:
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(member))
    for name in COMMANDS:
        for parameter in cli.group.get_command(CONTEXT, name).params:
            yield from (
                f"{name}:{flag}" for flag in (*parameter.opts, *parameter.secondary_opts) if flag[0] == "-"
            )


def test_the_surface_is_the_released_one():
    """Add to released.txt what becomes public on purpose. Never take anything out of it."""
    assert set(surface()) == set((ROOT / "tests/product/released.txt").read_text().split())


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_an_example(name):
    outcome = run_cli(name, "--help")
    assert outcome.status == 0
    assert f"faultbridge {name}" in outcome.out.partition("Example")[2]


def test_version():
    assert faultbridge.__version__ in run_cli("--version").out


def test_shell_completion(monkeypatch, capfd):
    for name, value in (
        ("_FAULTBRIDGE_COMPLETE", "bash_complete"),
        ("COMP_WORDS", "faultbridge sy"),
        ("COMP_CWORD", "1"),
    ):
        monkeypatch.setenv(name, value)
    with pytest.raises(SystemExit):
        cli.execute([])
    assert capfd.readouterr().out.split() == ["plain,synthesize"]


def test_bad_input_gets_file_line_and_cause(tmp_path):
    (path := tmp_path / "t.dft").write_text("toplevel T;\nT and A Bee;\nA lambda=1;\nBe lambda=1;\n")
    outcome = run_cli("check", path)
    assert (outcome.status, outcome.out) == (2, "")
    assert "t.dft:2" in outcome.err and 'did you mean "Be"' in outcome.err


def test_check_imports_neither_storms_dft_engine_nor_what_it_does_not_need():
    script = (
        "import sys; from faultbridge import check; from faultbridge.studies import operations;"
        "operations.isolated = lambda job, limits: job();"  # so that the worker's imports happen here
        f"check({str(MODELS / 'switches.dft')!r}, times=1, mttf=True);"
        "print(*sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True, timeout=120
    )
    assert "stormpy" in done.stdout.split()
    assert {"stormpy.dft", "scipy", "pydantic", "matplotlib"}.isdisjoint(done.stdout.split())
