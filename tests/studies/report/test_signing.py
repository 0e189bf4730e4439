"""What makes a report fit to sign: the title block, the inputs, the verdicts, and a given strategy."""

import hashlib
import math
import re
import warnings

import pytest
from common import close, galileo, run_cli
from recovery.repair.test_rules_under_repair import RESERVE, SAVING
from studies.report.test_report import figure, text_of, written
from studies.report.trees import built, gate

import faultbridge
from faultbridge import InputError
from faultbridge.model.results import Bounds, Measurement
from faultbridge.model.spread import Uncertainty
from faultbridge.studies.report import findings
from faultbridge.studies.report.notation import Column
from faultbridge.studies.report.targets import judged, judged_with_spread, read_target

PUMP = built("T", {"T": gate("or", "A")}, {"A": {"mtbf": "1000 h"}})
REPAIRED = built("T", {"T": gate("or", "A")}, {"A": {"mtbf": "1000 h", "mttr": "10 h"}})


@pytest.fixture(autouse=True)
def quickly(monkeypatch, without_workers):
    """No plots: these tests read the text alone."""
    for plot in ("curve_svg", "unavailability_svg", "band_svg", "tornado_svg"):
        monkeypatch.setattr(findings, plot, lambda *arguments: "<svg></svg>")


def verdicts(tree, folder, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        page = written(tree, folder, **options)
    found = re.findall('class="verdict [^"]*">(.*?)<', page)
    assert sum("the target" in str(each.message) for each in caught) == len(found) - found.count("met")
    return found, page


@pytest.mark.parametrize(
    ("text", "low", "high", "outcome"),
    [
        ("0.1", 0.05, 0.09, "met"),
        ("0.1", 0.05, 0.11, "not decided"),
        ("0.1", 0.11, 0.2, "missed"),
        ("unreliability < 10%", 0.1 - 1e-9, 0.1 - 1e-9, "not decided"),
        ("unreliability <= 0.1", 0.1 + 1e-9, 0.1 + 1e-9, "not decided"),
        ("unreliability <= 1e-20", 0, 0, "met"),
        ("reliability >= 0.999999999999999999", 0.9e-18, 0.9e-18, "met"),
        ("reliability >= 0.999999999999999999", 1.1e-18, 1.1e-18, "missed"),
        ("MTTF >= 1 y", 8761, math.inf, "met"),
        ("MTTF >= 1 y", 8000, math.inf, "not decided"),
        ("MTTF >= 1 y", 2, 8759, "missed"),
        ("mttf ≥ 5", math.inf, math.inf, "met"),
    ],
)
def test_a_verdict_holds_for_the_whole_range(text, low, high, outcome):
    assert judged(read_target(text, PUMP, 1), Measurement(low, high, measure="")).outcome == outcome


def test_a_verdict_holds_for_the_spread_and_needs_a_value():
    target = read_target("0.1", PUMP, 1)

    def outcome(at_means, p5, p95, p5_of_min=None):
        of_min = p5_of_min and Uncertainty(0, p5_of_min, 0, 0, ())
        spreads = {"uncertainty": Uncertainty(0, p5, 0, p95, ()), "uncertainty_of_min": of_min}
        answer = Measurement(at_means, at_means, measure="", **spreads)
        return judged_with_spread(target, answer, answer).outcome

    assert (outcome(0.05, 0.01, 0.09), outcome(0.2, 0.11, 0.3)) == ("met", "missed")
    assert {outcome(0.05, 0.01, 0.11), outcome(0.11, 0.01, 0.09), outcome(0.2, 0.11, 0.3, 0.09)} == {
        "not decided"
    }
    assert judged(target, None).outcome == "not decided"
    assert judged_with_spread(target, Measurement(0.01, 0.01, measure=""), None).outcome == "not decided"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("unreliability >= 0.999", "less unreliability is better"),
        ("mttf <= 10", "more mttf is better"),
        ("mtff >= 10", 'did you mean "mttf"'),
        ("mttf >= 450 FIT", "must be a time"),
        ("mttf >= 0", "must be positive"),
        ("10 y", "must be a plain number"),
        ("99", "below 1"),
        ("mttf", "with the quotes"),
        ("unreliability = 0.1", "write it as"),
        ("pfdavg <= 1e-3", "nothing in the tree is repaired"),
    ],
)
def test_a_doubtful_target_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_target(text, PUMP, 1)


def test_each_measure_under_repair_is_judged_by_its_own_value(tmp_path):
    total = 0.001 + 0.1
    mean = (1 - -math.expm1(-total * 20) / (total * 20)) * 0.001 / total
    at_most = {
        "unreliability": -math.expm1(-0.02),
        "PFDavg": mean,
        "failures": 0.001 * 20 * (1 - mean),
        "long-run unavailability": 10 / 1010,
        "failure_frequency": 1 / 1010,
        "mean-down-time": 10,
    }
    targets = [f"{name} <= {value * factor}" for name, value in at_most.items() for factor in (1.001, 0.999)]
    targets += ["mttf >= 999", "mttf >= 1001", "mtbf >= 1009", "mtbf >= 1011", mean * 1.001, mean * 0.999]
    assert verdicts(REPAIRED, tmp_path, time=20, targets=targets)[0] == ["met", "missed"] * 9


def test_open_choices_leave_a_target_undecided(tmp_path):
    """The trigger fails A and B in either order, so the PAND fails with a probability from 0 to 1 - 1/e."""
    tree = galileo("toplevel T; T pand A B; F fdep C A B; A lambda=0; B lambda=0; C lambda=1;")
    found, page = verdicts(tree, tmp_path, time=1, targets=[0.3, 0.64])
    assert found == ["not decided", "met"]
    assert f"0 to {1 - math.exp(-1):.7g}" in text_of(page, "targets")


def test_a_note_names_its_file_without_the_folder(tmp_path):
    model = tmp_path / "order.dft"
    model.write_text("toplevel T; T pand A B; F fdep C A B; A lambda=1; B lambda=1; C lambda=1;")
    with pytest.warns(UserWarning, match="rests on the dialect"):
        page = written(model, tmp_path, time=1)
    assert "(order.dft:1;" in text_of(page, "importance")
    assert str(tmp_path) not in page


def test_uncertain_parameters_widen_what_is_judged(tmp_path):
    """From 5% to 95%, the rate reaches from 1.1 to 2.9. The MTBF is not in the section on uncertainty."""
    parameters = {"wear": {"distribution": "uniform", "min": 1, "max": 3}}
    tree = built("T", {"T": gate("or", "A")}, {"A": {"rate": "wear", "mttr": 1}}, parameters=parameters)
    targets = [f"mtbf >= {1 + 1 / rate}" for rate in (3.1, 2.5, 0.9)] + [
        f"unreliability <= {1 - math.exp(-3.1)}"
    ]
    found, page = verdicts(tree, tmp_path, time=1, targets=targets, uncertainty=20)
    assert found == ["met", "not decided", "missed", "met"]
    assert "At the means of the parameters it is met." in text_of(page, "targets")


def test_the_title_block_and_the_inputs(tmp_path):
    model, parts, output = tmp_path / "plant.yaml", tmp_path / "parts.csv", tmp_path / "r.html"
    model.write_text("""version: 1
top: T
gates:
  T: {type: or, inputs: [G, C], description: No flow}
  G: {type: spare, inputs: [A, B]}
events:
  A: {mtbf: 1000 h, description: Duty pump, source: Data sheet 12}
  B: {rate: 0.001/h, dormancy: 0%, description: Standby pump}
  C: {rate: 1 FIT}
  Unused: {rate: 1 FIT}
""")
    parts.write_text("name,rate,source\nC,450 FIT,Safety manual\n")
    outcome = run_cli(
        *("report", model, "--data", parts, "-t", "1000h", f"--output={output}", "--title", "Loop 1"),
        *("--author", "Safety group", "--revision", "B", "--date", "1 May"),
    )
    assert outcome.status == 0
    page = output.read_text(encoding="utf-8")
    header = text_of(page.replace("<header>", '<section id="top">').replace("</header>", "</section>"), "top")
    assert header.startswith("Loop 1 ")
    assert "Author Safety group Revision B Date 1 May" in header
    assert (
        "faultbridge report plant.yaml --data parts.csv -t 1000h --output=r.html --title 'Loop 1'" in header
    )
    assert "plant.yaml:10" in text_of(page, "method")
    assert hashlib.sha256(parts.read_bytes()).hexdigest() in text_of(page, "method")
    assert str(tmp_path) not in page

    inputs = text_of(page, "inputs")
    assert "A Duty pump 1.0e-03 - MTBF = 1000 h Data sheet 12 B Standby pump 1.0e-03 0 " in inputs
    assert "C 4.5e-07 - rate = 450 FIT Safety manual" in inputs
    assert "T No flow or G, C" in inputs
    pumps = 1 - 2 / math.e
    share = pumps / (1 - (1 - pumps) * math.exp(-4.5e-4))
    assert f"{share:.2%} A : Duty pump B : Standby pump" in text_of(page, "cut-sets")


@pytest.mark.parametrize(
    ("cells", "spelt"),
    [
        ([0.5, 1.25e-7, 0, None], ["5.00e-01", "1.25e-07", "0.00e+00", "-"]),
        ([189.0731, 1.0003, 2, math.inf], ["189.073_", "1.0003", "2.____", "infinite"]),
        ([999999.7, Bounds(1, 20)], ["1e+06", "1e+00 to 2e+01"]),
    ],
)
def test_a_column_has_one_notation(cells, spelt):
    spaces_shown = str.maketrans("\N{FIGURE SPACE}\N{PUNCTUATION SPACE}", "_.")
    assert [Column(cells)(cell).translate(spaces_shown) for cell in cells] == spelt


def test_rules_under_repair_set_every_figure(tmp_path):
    with pytest.warns(UserWarning, match="lacks the cut sets and importance"):
        page = written(galileo(RESERVE), tmp_path, time=1, recovery=SAVING)
    assert (figure(page, "mttf"), figure(page, "long-run")) == (close(8), close(1 / 13, 1e-5))
    # In the fixed order S is always in use, so it and K are each down a third of the time.
    assert re.search(
        f"fixed order .* {1 / 9:.6g} the given strategy .* {1 / 13:.6g} ", text_of(page, "recovery")
    )
    assert "under a strategy for a tree with repair" in text_of(page, "cut-sets")


def test_a_strategy_on_reports(tmp_path):
    """B fails first in 3 of 4 lives. Only then is the spare of use, for a further 1/2: so 1/4 + 3/8."""
    tree = galileo(
        "toplevel T; T or L R; L csp A S; R csp B S; M observer T obsRate=0;"
        "A lambda=1; B lambda=3; S lambda=1 dorm=0;"
    )
    with pytest.warns(UserWarning, match="lacks the cut sets and importance") as caught:
        page = written(tree, tmp_path, time=1, recovery=faultbridge.synthesize(tree).automaton)
    assert [each.category for each in caught].count(UserWarning) == 1
    assert figure(page, "mttf") == close(0.625)
    assert "R claims S" in text_of(page, "recovery")
    assert "observer is ignored" not in page
