"""A generated tree is the same tree from a spreadsheet, from the constructors, and as an unchanged copy.

They are equal as data, so all that the other tests hold of the one holds of the others.
"""

from generated import masked, repair, trees
from generated.draft import LIBRARY, LIBRARY_FOLDER, PARAMETERS
from hypothesis import HealthCheck, given, reject, settings, strategies

import faultbridge as fb
from faultbridge.formats import parse_tree, render_tree

CONSTRUCTORS = {"inspection": fb.inspection, "crew": fb.crew, "group": fb.common_cause}


@settings(
    max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
@given(strategies.one_of(trees.cases(), masked.cases(), repair.cases()))
def test_every_way_gives_the_same_tree(case):
    try:
        tree = case.tree()
    except fb.InputError:
        reject()
    assert parse_tree(render_tree(tree, "csv"), "csv", library=LIBRARY) == tree
    assert fb.derive(tree) == tree

    nodes = {name: node_of(name, entry) for name, entry in case.elements.items()}
    assert fb.build(nodes[case.top], nodes.values(), parameters=PARAMETERS, library=LIBRARY_FOLDER) == tree


def node_of(name, entry):
    keys = dict(entry)
    type = keys.pop("type", "event")
    if type == "event":
        return fb.event(name, **keys)
    inputs = [keys.pop("trigger"), *keys.pop("dependents")] if "trigger" in keys else keys.pop("inputs")
    if type in CONSTRUCTORS:
        return CONSTRUCTORS[type](name, inputs, **keys)
    return fb.gate(name, type, inputs, **keys)
