"""Run what the README and the docs show, in a folder with a copy of models/.

A block whose first line, or the line before it, says `file: NAME` is saved under that name. In a `console`
block, each `$ faultbridge` line must exit with 0, or with N after `# exits N`, and print the lines under it.
"""

import re
import shlex
import shutil

import pytest
from common import MODELS, ROOT, run_cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(?P<before>[^\n]*)\n```(?P<language>\w*)\n(?P<body>.*?)^```$", re.MULTILINE | re.DOTALL)
FILE = re.compile(r"(?:#|//|<!--|\{#) file: (\S+)")


def run_console(body):
    for session in re.split(r"^\$ ", body.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, *shown = session.splitlines()
        program, *arguments = shlex.split(command, comments=True)
        assert program == "faultbridge"
        outcome = run_cli(*arguments)
        status = re.search(r"# exits (\d+)$", command)
        assert outcome.status == (int(status[1]) if status else 0), f"{command}\n{outcome.err}"
        printed = " ".join((outcome.out + outcome.err).split())
        for piece in (piece for line in shown for piece in line.split("...")):
            assert " ".join(piece.split()) in printed, f"{command}\n{outcome.out}{outcome.err}"


@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search("```(console|python)", p.read_text())], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(MODELS, tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    scope = {}
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        if name := FILE.match(block["body"]) or FILE.match(block["before"]):
            (tmp_path / name[1]).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name[1]).write_text(block["body"], encoding="utf-8")
        elif block["language"] == "console":
            run_console(block["body"])
        elif block["language"] == "python":
            exec(compile(block["body"], page.name, "exec"), scope)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", page.read_text())
    ):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    for page in PAGES[1:]:
        assert f"(docs/{page.name})" in PAGES[0].read_text()
