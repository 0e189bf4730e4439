"""Measures, expectations and claims, against closed forms."""

import math
import shutil

from common import MODELS, close, run_cli

import faultbridge
from faultbridge.api.run import run


def values(result):
    return [row.value.max for row in result.rows]


def test_measures_over_a_grid(suite):
    result = run(
        suite("""
        - name: pair
          model: pair.dft
          parameters: {lam: [0.5, 2]}
          measures:
          - {measure: mttf}
          - {measure: unreliability, time: [1, 3]}
          - {measure: reliability, time: 1}
          - {measure: criticality, element: B, time: 1}
          - property: P=? [F<=1 "A_failed"]
        """)
    )

    def survival(x):
        return (1 + x) * math.exp(-x)

    expected = [
        [2 / r, 1 - survival(r), 1 - survival(3 * r), survival(r), 1, 1 - math.exp(-r)] for r in (0.5, 2)
    ]
    assert values(result) == close(expected[0] + expected[1])
    assert [row.point for row in result.rows[::6]] == [{"lam": 0.5}, {"lam": 2}]
    assert result.passed


def test_constant_probabilities_and_masking(suite):
    result = run(
        suite("""
        - {name: plain, model: coins.dft, measures: [{measure: unreliability}]}
        - name: masked
          model: coins.dft
          semantics: masking-mdp
          masking: [0, 0.5]
          measures: [{measure: cause, element: B}, {measure: unreliability, take: min}]
        """)
    )
    assert values(result) == close([1 - 0.9 * 0.94, 0.12, 0.1, 0.03, 0.05])


def test_ready_models(suite, tmp_path):
    faultbridge.compile(tmp_path / "pair.dft", tmp_path / "pair.jani")
    (tmp_path / "race.prism").write_text("""ma
        module a x : bool; <> !x -> 1 : (x'=true); <> !x -> 2 : (x'=true); endmodule label "failed" = x;""")
    (tmp_path / "die.pm").write_text("""dtmc
        module d s : [0..3]; [] s=0 -> 0.7 : (s'=1) + 0.2 : (s'=2) + 0.1 : (s'=3); endmodule""")
    result = run(
        suite("""
        - name: prism
          model: decay.prism
          parameters: {r: [1, 4], horizon: 2}
          measures: [{property: 'P=? [F<=horizon "failed"]'}, {property: 'P>0.5 [F<=2 x]'}]
        - {name: jani, model: pair.jani, parameters: {lam: 4}, measures: [{property: 'T=? [F "failed"]'}]}
        - {name: two rates to one state, model: race.prism, measures: [{property: 'Tmax=? [F "failed"]'}]}
        - {name: rounding, model: die.pm, measures: [{property: 'P=? [F s=2]'}]}
        """)
    )
    assert [row.error for row in result.rows] == [None] * 7
    assert values(result) == close([1 - math.exp(-2), True, 1 - math.exp(-0.5), False, 0.5, 1 / 3, 0.2])


def test_expectations(suite):
    verdicts = {
        "2/lam": "passed",
        "2.00001e-9": "failed",
        "{value: 2.1e-9, tolerance: 0.1}": "passed",
        "{value: 2.3e-9, tolerance: 0.1}": "failed",
        "0": "failed",
        "{value: 0, absolute_tolerance: 1e-8}": "passed",
        "{at_least: 1e-9, at_most: 3e-9}": "passed",
        "{at_least: 3e-9}": "failed",
        "{at_most: 1e-9}": "failed",
        "inf": "failed",
        "true": "failed",
    }
    measures = ", ".join(f"{{measure: mttf, expect: {text}}}" for text in verdicts)
    path = suite(f"- {{name: a, model: pair.dft, parameters: {{lam: 1e9}}, measures: [{measures}]}}")
    outcome = run_cli("run", path)
    assert (outcome.status, outcome.out.splitlines()[-1]) == (1, "4 passed, 7 failed")
    assert [row.status for row in run(path).rows] == list(verdicts.values())


def test_both_bounds_are_judged_and_claims_need_one_value(suite):
    result = run(
        suite(
            """
            - name: masked
              model: coins.dft
              semantics: masking-mdp
              measures:
              - {measure: unreliability, id: both, expect: 0.22}
              - {measure: unreliability, id: high, take: max, expect: 0.22, published: 0.23}
              - {measure: unreliability, id: low, take: min, published: 0.102}
            """,
            """claims:
            - {name: ratio, formula: high / low, expect: 2.2}
            - {name: order, formula: high < low, published: true, expect: false}
            - {name: open, formula: both > 0}
            - {name: unknown, published: 3, not_comparable: no rates}""",
        )
    )
    assert [(row.status, row.verdict) for row in result.rows] == [
        ("failed", None),
        ("passed", "reproduced"),
        ("computed", "differs"),
        ("passed", None),
        ("passed", "differs"),
        ("error", None),
        ("computed", "not comparable"),
    ]
    assert "take: min" in result.rows[5].error


def test_recovery_and_paths_relative_to_the_suite(suite, tmp_path):
    (tmp_path / "sub").mkdir()
    shutil.copy(MODELS / "pool" / "pool-2.dft", tmp_path / "sub")
    (tmp_path / "never.json").write_text('{"version": 1, "initial": "q", "states": ["q"], "transitions": []}')
    result = run(
        suite(r"""
        - {name: own, model: sub/pool-2.dft, recovery: never.json, measures: [{measure: mttf}]}
        - {name: best, model: sub\pool-2.dft, recovery: optimal, measures: [{measure: mttf}, {measure: gain}]}
        """)
    )
    assert values(result) == close([1 / 2, 3 / 2, 1])
