"""Seeded fuzzing. Damaged input is read or refused with an input error; nothing else may be raised."""

import random
import re
from fractions import Fraction

import pytest
from common import MODELS, ROOT

from faultbridge import InputError, load
from faultbridge.formats import parse_tree, render_tree
from faultbridge.model.expr import ExpressionError, constant, parse_expression, substitute, to_text
from faultbridge.model.units import amount_text

ROUNDS = 1_500
PIECES = [
    *"\"';=,.:#/*()[]{}<>&!|?-+^\\\n\t \xa0\u201c\u201d\u2019\u2212\u00b2\u0663\u0130",
    *[
        "//",
        "/*",
        "*/",
        "toplevel",
        "param",
        "and",
        "vot0",
        "vot99",
        "2of3",
        "pand<=",
        "fdep",
        "pdep=",
        "seq",
        "wsp",
        "lambda=",
        "dorm=",
        "prob=",
        "phases=",
    ],
    *[
        "masking=",
        "0",
        "1",
        "-1",
        "1e999",
        "1e-999",
        "1e300",
        "0,5",
        "nan",
        "inf",
        "null",
        "true",
        "x",
        "M1",
        "exp(",
        "log(",
        "min(",
        "<<:",
        "&a",
        "*a",
    ],
    "9" * 5_000,
]
EXPRESSION_PIECES = [
    *"+-*/^(),?:!&|=<>'. \u00b2\u0663",
    *[
        "x",
        "y",
        "0",
        "1",
        "2",
        "0.5",
        "1e300",
        "1e-300",
        "1e",
        "999999999",
        "true",
        "false",
        "exp(",
        "log(",
        "sqrt(",
        "pow(",
        "min(",
        "max(",
        "<=",
        "!=",
    ],
]


def damaged(text, draw):
    parts = re.findall(r"[\w.]+|\s+|.", text)
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(parts))
        parts[at : at + draw.randint(0, 2)] = draw.choices(draw.choice((PIECES, parts)), k=draw.randint(0, 2))
    return "".join(parts)


def clean_text(format):
    if format == "galileo":
        return """param x; param y = 2 * x; toplevel "T"; "T" or V P S; V 2of3 A B C masking=0.5;
            P pand-excl A B; S wsp M1 M2; D pdep=0.5 A M1; R seq A B; A lambda=x phases=2; B prob=0.5;
            C shape=2 rate=3; M1 lambda=(1+y)/2; /* the spare */ M2 lambda=1e-3 dorm=0;"""
    if format == "yaml":
        return (ROOT / "models/cooling.yaml").read_text(encoding="utf-8")
    return render_tree(load(MODELS / ("solar-redundancy.dft" if format == "mef" else "memory.dft")), format)


@pytest.mark.parametrize(("format", "share"), [("galileo", 2), ("yaml", 0.4), ("json", 0.5), ("mef", 0.5)])
def test_damaged_files(format, share):
    draw, clean = random.Random(format), clean_text(format)
    outcomes = set()
    for _ in range(int(ROUNDS * share)):
        text = damaged(clean, draw)
        try:
            tree = parse_tree(text, format, source="f")
        except InputError as error:
            outcomes.add("refused")
            for problem in error.problems:
                assert problem.cause and problem.where.file == "f", text
                assert problem.where.line <= text.count("\n") + 1, text
        else:
            outcomes.add("read")
            again = parse_tree(render_tree(tree, "yaml"), "yaml")
            assert (again.top, again.parameters, again.gates) == (tree.top, tree.parameters, tree.gates), text
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("logic", [False, True])
def test_random_symbols_as_expressions(logic):
    draw, read = random.Random(1), 0
    for _ in range(20 * ROUNDS):
        text = "".join(draw.choices(EXPRESSION_PIECES, k=draw.randint(1, 7)))
        try:
            term = parse_expression(text, logic=logic)
        except ExpressionError:
            continue
        read += 1
        assert logic or parse_expression(amount_text(term)) is term, text
    assert read > ROUNDS / 2


def arithmetic(draw, depth):
    if depth == 0 or draw.random() < 0.2:
        return draw.choice(["x", "y", "0", "1", "3", "0.25", "2e-1"])
    form = draw.choice(["{}+{}", "{} - {}", "{}*{}", "{}/{}", "-{}", "({})", "({})^2", "x^-2", "min({}, {})"])
    return form.format(arithmetic(draw, depth - 1), arithmetic(draw, depth - 1))


def test_arithmetic_agrees_with_python():
    draw, compared = random.Random(2), 0
    values = {"x": Fraction(2, 3), "y": Fraction(-5, 7)}
    constants = {name: constant(value) for name, value in values.items()}
    for _ in range(ROUNDS):
        text = arithmetic(draw, 4)
        python = re.sub(r"2e-1|[\d.]+", r"F('\g<0>')", text).replace("^", "**")
        try:
            expected = eval(python, {"F": Fraction, **values})
        except ZeroDivisionError:
            continue
        compared += 1
        term = parse_expression(text)
        assert substitute(term, constants).value == expected, text
        assert substitute(parse_expression(to_text(term)), constants).value == expected, text
    assert compared > ROUNDS / 2


@pytest.mark.parametrize("logic", [False, True])
@pytest.mark.parametrize("piece", ["(", "-", "x^", "exp(", "x*", "!", "x?1:"])
def test_deep_expressions_are_refused(piece, logic):
    with pytest.raises(ExpressionError):
        parse_expression(piece * 10_000 + "x", logic=logic)
