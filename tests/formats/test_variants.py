"""Files as people save and type them mean what the clean file means, or get a message with the cause."""

import re
import shutil
import unicodedata

import pytest
from common import MODELS, ROOT, galileo
from formats.helpers import failure, saved

from faultbridge import load
from faultbridge.formats import load_library, parse_tree, read_automaton, render_tree

STORED = ROOT / "tests/formats/version1"
SUFFIXES = {"galileo": ".dft", "yaml": ".yaml", "json": ".json", "mef": ".xml"}
GALILEO_MODELS = sorted(MODELS.glob("*.dft"))
ACCENTS = 'toplevel "Kühlung"; "Kühlung" or "Pompe_é" "Maß"; "Pompe_é" prob=0.5; "Maß" prob=0.25;'

SAVED = {
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")
    },
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-16 big-endian": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "two marks": lambda text: f"\ufeff\ufeff{text}",
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "crlf twice": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "dos end mark": lambda text: f"{text}\x1a",
    "blank lines first": lambda text: f"\n \n{text}",
    "trailing spaces": lambda text: re.sub(r"(?m)(?<=[;,}>])$", "  ", text),
    "loose accents": lambda text: unicodedata.normalize("NFD", text),
}


def curly(text):
    return re.sub(r'"([^"\n]*)"', "\u201c\\1\u201d", text)


def outside_quotes(change):
    return lambda text: re.sub(r'"[^"]*"|([^"]+)', lambda m: change(m[1]) if m[1] else m[0], text)


TYPED = {
    "galileo": {
        "upper case": outside_quotes(str.upper),
        "one line": lambda text: text.replace("\n", " "),
        "a word to a line": outside_quotes(lambda part: part.replace(" ", "\n")),
        "no spaces": lambda text: re.sub(r'\s+(?=")|(?<=[";])\s+', "", text),
        "spaces round = and ;": lambda text: text.replace("=", " = ").replace(";", " ;"),
        "tabs": outside_quotes(lambda part: part.replace(" ", "\t")),
        "no-break spaces": outside_quotes(lambda part: part.replace(" ", "\xa0")),
        "curly quotes": curly,
        "single quotes": lambda text: text.replace('"', "'"),
        "no quotes": lambda text: re.sub(r'"(\w+)"', r"\1", text),
        "quoted values": lambda text: re.sub(r"=([\d.]+)", r'="\1"', text),
        "commas between attributes": lambda text: text.replace(" dorm", ", dorm"),
        "doubled semicolons": lambda text: text.replace(";", ";;"),
        "block comments": lambda text: text.replace(";", ' /* "a";\n b */;'),
        "hash comments": lambda text: text.replace(";", "; # it's lambda=7;\n"),
    },
    "yaml": {
        "keys in upper case": lambda text: re.sub(r"\b(version|top|type|inputs|events):", upper, text),
        "types in upper case": lambda text: re.sub(r"(?<=type: )\w+", upper, text),
        "curly quotes": lambda text: curly(re.sub(r"(?<=top: )(\w+)", r'"\1"', text)),
        "wide indentation": lambda text: re.sub(r"(?m)^ +", lambda m: m[0] * 2, text),
        "no-break spaces": lambda text: re.sub(r"(?m)^ +|(?<=:) ", lambda m: "\xa0" * len(m[0]), text),
        "document marks": lambda text: f"---\n{text}...\n",
    },
    "json": {
        "keys in upper case": lambda text: re.sub(r'"\w+":', upper, text),
        "curly quotes": curly,
        "single quotes": lambda text: text.replace('"', "'"),
        "no quotes": lambda text: re.sub(r'"([\w.]+)"', r"\1", text),
        "trailing commas": lambda text: text.replace("}", ",}"),
        "comments": lambda text: text.replace("\n", ' // "a" {\n') + "/* end */",
    },
    "mef": {
        "upper case": outside_quotes(str.upper),
        "curly quotes": curly,
        "no quotes": lambda text: re.sub(r'"([\w.]+)"', r"\1", text),
        "spaces round =": lambda text: text.replace("=", " = "),
        "a tag to a line": lambda text: text.replace("><", ">\n<!-- note -->\n<"),
    },
}


def upper(match):
    return match[0].upper()


def samples(format):
    """Return clean texts: the bundled models that the format can hold, and a tree with accents."""
    if format == "galileo":
        return [ACCENTS + "\n", *(path.read_text(encoding="utf-8") for path in GALILEO_MODELS)]
    models = [MODELS / "solar-array.dft"] if format == "mef" else GALILEO_MODELS
    texts = [render_tree(tree, format) for tree in (galileo(ACCENTS), *map(load, models))]
    return [*texts, (MODELS / "cooling.yaml").read_text(encoding="utf-8")] if format == "yaml" else texts


@pytest.mark.parametrize("format", SUFFIXES)
def test_saved_trees(tmp_path, format):
    for text in samples(format):
        clean = parse_tree(text, format)
        for name, change in SAVED.items():
            tree = load(saved(tmp_path, f"t{SUFFIXES[format]}", change(text)))
            assert tree == clean, name
            assert [e.where.line for e in tree.events] == [
                e.where.line + 2 * (name == "blank lines first") for e in clean.events
            ], name
        assert load(saved(tmp_path, "t.txt", text)) == clean


@pytest.mark.parametrize(("format", "name"), [(format, name) for format in TYPED for name in TYPED[format]])
def test_typed_trees(format, name):
    texts = [re.sub(r"//.*", "", text) if format == "galileo" else text for text in samples(format)]
    variants = list(map(TYPED[format][name], texts))
    assert variants != texts
    for text, variant in zip(texts, variants, strict=True):
        assert parse_tree(variant, format) == parse_tree(text, format)


def test_saved_and_typed_automata(tmp_path):
    path = STORED / "automaton.json"
    for name, change in (SAVED | TYPED["json"]).items():
        variant = saved(tmp_path, "a.json", change(path.read_text(encoding="utf-8")))
        assert read_automaton(variant) == read_automaton(path), name


def test_saved_manifests_and_templates(tmp_path):
    folder = shutil.copytree(STORED / "library", tmp_path / "library")
    clean = load_library(folder).gates["both"]
    manifest = (folder / "library.yaml").read_text(encoding="utf-8")
    for name, change in SAVED.items():
        saved(folder, "library.yaml", change(manifest))
        assert load_library(folder).gates["both"] == clean, name
    saved(folder, "both.j2", clean.dynamic.text.replace("\n", "\r\n").encode("utf-16"))
    assert load_library(folder).gates["both"] == clean


def test_a_guessed_code_page_gets_a_warning_and_a_declared_one_does_not(tmp_path):
    [warning] = load(saved(tmp_path, "t.dft", ACCENTS.encode("cp1252"))).warnings
    assert "Windows-1252" in warning.cause
    text = render_tree(galileo("toplevel T; T or A; A prob=0.5;"), "mef").replace('"T"', '"Щит"')
    tree = load(saved(tmp_path, "t.xml", text.replace("UTF-8", "windows-1251").encode("cp1251")))
    assert (tree.top, tree.warnings) == ("Щит", ())


@pytest.mark.parametrize("read", [load, read_automaton])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "the file is empty"),
        (b"PK\x03\x04", "not a text file"),
        (b"```json\n{}\n```\n", "Markdown code fence"),
        ('{"a": "äöü'.encode() + b'\xe9"}', "a byte of another encoding"),
        ("{}".encode("utf-16") + b"\x00", "not valid UTF-16"),
        ('{"a": "表示"}'.encode("cp932"), "save it as UTF-8"),
    ],
)
def test_an_unreadable_file_gets_its_cause(tmp_path, read, content, cause):
    path = saved(tmp_path, "t.json", content)
    [problem] = failure(read, path).problems
    assert (cause in problem.cause, problem.where.file) == (True, str(path))


def test_a_missing_file_is_named(tmp_path):
    assert str(failure(load, tmp_path / "gone.dft")).startswith(f"{tmp_path / 'gone.dft'}: cannot read")
