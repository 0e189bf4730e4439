"""A generated tree is the same tree when each of its numbers is written in some unit.

The two are equal as data, so all that the other tests hold of the one holds of the other.
"""

from dataclasses import replace
from random import Random

from generated import masked, repair, trees
from hypothesis import HealthCheck, given, reject, settings, strategies

from faultbridge import InputError
from faultbridge.model.tree import concrete

# Each is one per hour, or one hour, times the number in the brackets.
RATES = ("(({})*1e9) FIT", "(({})*1e6) FPMH", "({})/h", "(({})*24) per day", "(({})*168)/wk")
TIMES = ("({}) h", "(({})*60) min", "(({})/24) d", "(({})/730) months")
SHARES = ("(({})*100)%",)
SPELLINGS = {
    **dict.fromkeys(("rate", "repair_rate"), RATES),
    **dict.fromkeys(("mttr", "period", "first", "mean"), TIMES),
    **dict.fromkeys(("dormancy", "probability", "masking", "coverage", "restoration"), SHARES),
}


def with_units(entry, seed):
    written = dict(entry)
    for key, value in entry.items():
        if key == "arguments":
            written[key] = with_units(value, seed)
        elif key in SPELLINGS:
            # Equal values get one spelling, which the members of a common-cause group need.
            written[key] = Random(f"{seed} {key} {value}").choice(SPELLINGS[key]).format(value)
    return written


@settings(
    max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
@given(strategies.one_of(trees.cases(), masked.cases(), repair.cases()))
def test_units_change_no_number(case):
    try:
        plain = concrete(case.tree())
    except InputError:
        reject()
    elements = {name: with_units(entry, repr(case)) for name, entry in case.elements.items()}
    # One value in hours makes sure that the tree does not take the day as its unit.
    elements["InHours"] = {"rate": "1/h"}
    tree = concrete(replace(case, elements=elements).tree())
    assert tree.time_unit == "h"
    assert {name: tree.elements[name] for name in plain.elements} == plain.elements
