"""Suites and `verify` with PRISM, and with both engines."""

import pytest
from common import close, needs_prism, run_cli
from fake_prism import runs_of, solving

import faultbridge
from faultbridge.support.errors import InputError

TREE = "toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;"
UNRELIABILITY = "{measure: unreliability, time: 1, expect: 0.26424112}"  # 1 - 2/e


def suite(folder, top="", case="", measure=UNRELIABILITY, model=("tree.dft", TREE)):
    name, text = model
    (folder / name).write_text(text)
    path = folder / "suite.yaml"
    path.write_text(
        f"version: 1\n{top}\ncases:\n- name: c\n  model: {name}\n  {case}\n  measures: [{measure}]\n"
    )
    return path


@pytest.mark.parametrize(
    ("top", "case", "engine", "by_prism"),
    [
        ("engine: prism", "", None, True),
        ("", "engine: both", None, True),
        ("engine: storm", "engine: PRISM", None, True),
        ("engine: prism", "engine: storm", None, False),
        ("", "engine: storm", "prism", True),
        ("engine: both", "", "storm", False),
    ],
)
def test_the_caller_comes_before_the_case_and_that_before_the_suite(
    top, case, engine, by_prism, tmp_path, monkeypatch
):
    prism = solving(tmp_path)
    monkeypatch.setenv("PRISM", str(prism))
    (row,) = faultbridge.run(suite(tmp_path, top, case), engine=engine).rows
    assert (row.status, row.solved_by_prism, runs_of(prism)) == ("passed", by_prism, by_prism)


def test_engines_that_disagree_fail_the_suite(tmp_path):
    path = suite(tmp_path, "engine: both", measure="{measure: unreliability, time: 1}")
    junit = tmp_path / "results.xml"
    outcome = run_cli("run", path, "--prism", solving(tmp_path, speed=1.00001), "--junit", junit)
    assert outcome.status == 1
    assert "FAILED" in outcome.out
    for text in (outcome.err, junit.read_text()):
        assert "the engines disagree: Storm gives 0.26424112, and PRISM 0.2642448" in text


def test_an_engine_without_an_answer_does_not_agree(tmp_path):
    path = suite(tmp_path, "engine: both", measure="{measure: unreliability, time: 1e12}")
    (row,) = faultbridge.run(path, prism=solving(tmp_path)).rows
    assert (row.status, row.value) == ("error", None)
    assert "PRISM cannot solve" in row.error


def test_a_journal_keeps_the_engines_apart(tmp_path):
    path, journal, prism = suite(tmp_path), tmp_path / "journal", solving(tmp_path)
    faultbridge.run(path, resume=journal)
    for resumed in (0, 1):
        result = faultbridge.run(path, resume=journal, engine="prism", prism=prism)
        assert (result.resumed, result.rows[0].solved_by_prism, runs_of(prism)) == (resumed, True, 1)


def test_a_path_that_no_case_uses_is_refused(tmp_path):
    with pytest.raises(InputError, match="no case has it"):
        faultbridge.run(suite(tmp_path), prism=solving(tmp_path))


@pytest.mark.parametrize(
    ("model", "measure", "cause"),
    [
        (("tree.dft", TREE), "{measure: gain}", "needs Storm"),
        (("model.jani", "{}"), "{property: 'P=? [F true]'}", "does not read JANI"),
        (("model.prism", "ma\n"), "{property: 'P=? [F true]'}", "dtmc, ctmc or mdp"),
        (("model.prism", "ctmc\n"), "{property: 'S=? [true]'}", "no bound on the error"),
        (("model.prism", "ctmc\n"), "{property: 'T=? [F true]'}", "no operator T"),
    ],
)
def test_what_prism_lacks_is_refused(model, measure, cause, tmp_path):
    path = suite(tmp_path, "engine: prism", measure=measure, model=model)
    (row,) = faultbridge.run(path, prism=solving(tmp_path)).rows
    assert row.status == "error"
    assert cause in row.error


@needs_prism
def test_both_engines_agree_on_a_ready_model_with_a_cycle(tmp_path):
    model = """ctmc
        const double mu;
        module pair down : [0..2]; [] down<2 -> 1e-3 : (down'=down+1); [] down=1 -> mu : (down'=0); endmodule
        rewards "time" true : 1; endrewards"""
    measures = """{property: 'R{"time"}=? [F down=2]'}, {property: 'P=? [F<=1e-3 down=2]'}"""
    path = suite(tmp_path, "engine: both", "parameters: {mu: 1}", measures, ("pair.prism", model))
    mttf, early = faultbridge.run(path).rows
    assert mttf.solved_by_prism, mttf.error
    assert mttf.value.max == close((2e-3 + 1) / 1e-6)
    assert early.solved_by_prism, early.error


@needs_prism
def test_prism_confirms_the_published_tables():
    result = faultbridge.verify(engine="prism")
    assert result.passed
    for each in result.suites:
        for row in each.rows:
            is_for_prism = (
                row.measure not in ("cost", "automaton_states", "claim") and row.case != "No redundancy"
            )
            assert row.solved_by_prism == is_for_prism, row
