"""What the masking semantics refuse or warn of."""

import pytest
from common import close, run_cli

PLAIN = "toplevel T;\nT or A B;\nA prob=0.1;\nB prob=0.2;\n"


@pytest.fixture
def check(tmp_path):
    def run(text, *arguments):
        (tmp_path / "tree.dft").write_text(text)
        return run_cli("check", tmp_path / "tree.dft", "--semantics", "masking-mdp", *arguments)

    return run


@pytest.mark.parametrize(
    ("text", "arguments", "parts"),
    [
        (PLAIN.replace("0.2", "0.95"), [], ["tree.dft:2", "sum to 1.05", "at most one event starts"]),
        ("toplevel T;\nT inhibit A G;\nG or B C;\nA prob=.1; B prob=.6; C prob=.6;", [], [':3: "G"', "1.2"]),
        (PLAIN.replace("prob", "lambda"), [], [':3: "A"', ':4: "B"', "constant probability"]),
        (PLAIN.replace(" or ", " wsp "), [], [':2: "T"', '"spare" has no masking template']),
        (PLAIN.replace("or A B", "or A N; N not B"), [], ['"not" has no masking template']),
        (PLAIN + "D fdep A B;", [], [':5: "D"', "no dependencies"]),
        (PLAIN.replace("or A B", "pand A B A"), [], ["listed twice"]),
        ("param p;" + PLAIN.replace("0.2", "p"), [], ["--set p=VALUE"]),
        (PLAIN, ["--time", "1"], ["no mission time"]),
        (PLAIN, ["--mttf"], ["no MTTF"]),
        (PLAIN, ["--masking", "1.5"], ["between 0 and 1"]),
        (PLAIN, ["--masking", "much"], ['"much"']),
        (PLAIN, ["--property", 'Pmax=? [F<=3 "failed"]'], ["counts steps"]),
        (PLAIN, ["--property", 'Pmax=? [F "AA_failed"]'], ['did you mean "A"']),
        (PLAIN + "Z prob=0.1;", ["--property", 'Pmax=? [F "Z_failed"]'], ["not below the top event"]),
    ],
)
def test_refused(check, text, arguments, parts):
    outcome = check(text, *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert all(part in outcome.err for part in parts), outcome.err


def test_probabilities_may_sum_to_exactly_one(check):
    names = [f"E{i}" for i in range(10)]
    text = f"toplevel T; T or {' '.join(names)};" + "".join(f"{name} prob=0.1;" for name in names)
    assert check(text, "--json").json["results"][0]["max"] == close(1)


def test_a_common_cause_is_warned_of(check):
    shared = "toplevel T;\nT and G H;\nG or A B; H or A C; A prob=0.1; B prob=0.1; C prob=0.1;"
    assert ':2: "T": "A" lies below several inputs' in check(shared).err
    assert check(shared.replace("T and", "T or")).err == ""


def test_a_masking_probability_without_effect_is_warned_of(check):
    assert "has no effect" in check(PLAIN.replace("A B;", "A B masking=0.5;"), "--masking", "0.1").err
