"""A tree whose events all have constant probabilities still depends on time if a user's gate takes some."""

import math

import pytest
from common import close
from generated.draft import LIBRARY_FOLDER
from oracles.storm import storm_on_folder

import faultbridge as fb

TIME = 0.25
EXPECTED = 0.5 * (1 - math.exp(-2 * TIME))


def over_a_coin(kind, **arguments):
    top = fb.gate("T", kind, [fb.event("A", probability=0.5)], arguments=arguments)
    return fb.build(top, library=LIBRARY_FOLDER)


def test_a_split_export_is_for_the_time_that_was_asked(tmp_path):
    fb.compile(over_a_coin("lag", rate=2), tmp_path, times=TIME, split=True)
    assert storm_on_folder(tmp_path) == close(EXPECTED)


def test_fractions_do_not_pass_off_ever_failing_as_the_unreliability():
    with pytest.raises(fb.InputError, match="exact"):
        fb.check(over_a_coin("lag", rate=2), times=TIME, exact=True)


def test_a_gate_with_no_timed_step_needs_no_time():
    (answer,) = fb.check(over_a_coin("relay", chance=1)).results
    assert (answer.measure, answer.time, answer.max) == ("unreliability", None, close(0.5))
