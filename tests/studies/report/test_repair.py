"""The report of a tree with repair."""

import math
import re
from fractions import Fraction

from common import close, galileo
from studies.report.test_report import figure, text_of, written

from faultbridge.numerics.cyclic.clocks import Clock
from faultbridge.studies.report.saw_tooth import times_of_teeth


def test_a_proof_tested_event_has_its_saw_tooth(tmp_path):
    page = written(galileo("toplevel T; T or A; A lambda=0.1 interval=1; I insp2 A;"), tmp_path)
    assert "The report lacks" not in page
    assert "Nothing is repaired" not in page
    peak = -math.expm1(-0.2)
    assert figure(page, "peak") == close(peak, 1e-5)
    assert figure(page, "mean-unavailability") == figure(page, "long-run") == close(1 - peak / 0.2, 1e-5)
    assert figure(page, "result") == close(-math.expm1(-0.6), 1e-5)

    section = text_of(page, "availability")
    assert f"expected failures {3 * peak:.6g}" in section
    assert f"mean time between failures {2 / peak:.6g}" in section
    numbers = [float(word) for word in section.rpartition("unavailability")[2].split()]
    curve = dict(zip(numbers[::2], numbers[1::2], strict=True))
    assert list(curve.values()) == close([-math.expm1(-0.1 * (time % 2)) for time in curve], 1e-5)
    assert sum(value > 0.999 * peak for value in curve.values()) == 3
    assert "being down in the long run" in text_of(page, "importance")
    assert "every 2" in text_of(page, "tree")
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))


def test_with_a_part_that_is_never_repaired_the_ranking_is_not_of_the_long_run(tmp_path):
    tree = galileo("toplevel T; T csp A B; A lambda=1 repair=1; B lambda=2 dorm=0;")
    page = written(tree, tmp_path, time=0.04)
    assert "The report lacks" not in page
    # VirSat's tests have the availability 0.99850252.
    assert "being down at t = 0.04, when the unavailability is 0.00149748" in text_of(page, "importance")
    assert 'id="recovery"' not in page


def test_many_teeth_are_cut_short_and_each_keeps_both_its_ends():
    third = Fraction(1, 3)
    times = times_of_teeth([Clock(third, third)], 1000.0)
    assert times[-1] == close(40 / 3)
    for number in range(1, 41):
        near = [Fraction(repr(time)) for time in times if math.isclose(time, number / 3, rel_tol=1e-8)]
        assert min(near) < number * third <= max(near)
