"""Parts in series that share a trigger, against the integral over the time at which it fails."""

import math

import pytest
from common import close, galileo
from scipy.integrate import quad

import faultbridge
from faultbridge.reductions.switches import Reduction, experiment
from faultbridge.runtime.worker import Limits, isolated

TRIGGER = 0.3
STAGES = 4


def series(rates, above="System or {};"):
    """Each part has a primary and cold spares of one rate. The trigger fails all the primaries."""
    parts = [f"G{n}" for n in range(len(rates))]
    text = f"toplevel System; {above.format(' '.join(parts))} X lambda={TRIGGER};"
    text += f"F fdep X {' '.join(f'{part}U0' for part in parts)};"
    for part, rate in zip(parts, rates, strict=True):
        units = [f"{part}U{unit}" for unit in range(STAGES)]
        text += f"{part} csp {' '.join(units)};"
        text += "".join(f"{unit} lambda={rate} dorm=0;" for unit in units)
    return galileo(text)


def fewer_than(count, mean):
    return math.exp(-mean) * sum(mean**k / math.factorial(k) for k in range(count))


def survival(rates, time):
    def part_survives(rate, hit):
        """The trigger takes a unit only if the part has lost none by then."""
        intact = math.exp(-rate * hit)
        later = rate * (time - hit)
        return fewer_than(STAGES, rate * time) - intact * (
            fewer_than(STAGES, later) - fewer_than(STAGES - 1, later)
        )

    def hit_and_surviving(hit):
        return TRIGGER * math.exp(-TRIGGER * hit) * math.prod(part_survives(rate, hit) for rate in rates)

    never_hit = math.exp(-TRIGGER * time) * math.prod(fewer_than(STAGES, rate * time) for rate in rates)
    return never_hit + quad(hit_and_surviving, 0, time, epsabs=0, epsrel=1e-11)[0]


def checked(tree, times):
    def job():
        with experiment() as fired:
            return faultbridge.check(tree, times=times, mttf=True), fired

    result, fired = isolated(job, Limits())
    assert Reduction.SHARED_TRIGGERS in fired
    return [answer.min for answer in result.results]


@pytest.mark.parametrize("rates", [[0.2, 0.3, 0.4, 0.5, 0.6, 0.7], [0.2] * 4 + [0.7] * 3 + [0.4]])
def test_different_and_identical_parts(rates):
    early, late, mttf = checked(series(rates), [0.5, 1e9])
    assert early == close(1 - survival(rates, 0.5))
    assert late == close(1)
    assert mttf == close(quad(lambda time: survival(rates, time), 0, 60, epsrel=1e-9)[0])


def test_under_a_skeleton():
    rates = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    tree = series(rates, "System and Parts Slow; Parts or {}; Slow lambda=1e-4;")
    early, mttf = checked(tree, [2])
    assert early == close((1 - survival(rates, 2)) * -math.expm1(-2e-4))
    beyond_slow = quad(lambda time: survival(rates, time) * -math.expm1(-1e-4 * time), 0, 60)[0]
    assert mttf == close(1e4 + beyond_slow)
