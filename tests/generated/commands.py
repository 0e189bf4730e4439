"""Each command and each way to ask gives what a plain `check` gives, on the trees of the other families.

A tree takes three of the `WAYS`. Several set the parameters to 0 and 1, where rates vanish and coins become certain.
"""

import json
import math
import tempfile
import warnings
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from random import Random

from generated import masked, repair, trees
from generated.comparisons import TIME, assert_close, unless_refused
from generated.draft import LIBRARY_FOLDER, PARAMETERS
from generated.repair_export import has_fixed_period
from hypothesis import strategies

import faultbridge

WEARS = (0, 0.25, 1, 3)
SHARES = (0, 0.25, 0.5, 1)
RATES = ("rate", "repair_rate")
TIMES = ("mean", "period", "first")


def cases():
    any_case = strategies.one_of(trees.cases(), masked.cases(), repair.cases())
    return any_case.map(lambda case: replace(case, seed=Random(repr(case)).getrandbits(32)))


def answers(case, tree, time=TIME, **settings):
    """Return the least and the greatest value of the measures that any tree has."""
    result = faultbridge.check(
        tree,
        times=time,
        mttf=True,
        unavailability=() if tree.permanent else time,
        semantics=case.semantics,
        **settings,
    )
    return {answer.measure: (answer.min, answer.max) for answer in result.results}


def assert_same(found, expected, how, absolute=1e-13):
    for measure, bounds in found.items():
        for value, wanted in zip(bounds, expected[measure], strict=True):
            assert_close(float(value), wanted, f"{how}, the {measure}", absolute)


def at_point(case, point):
    """Return the tree with these parameters, or None if they are out of range for it, as for a mean delay of 0."""
    try:
        return faultbridge.derive(case.tree(), parameters=point)
    except faultbridge.InputError:
        return None


def suite_rows(folder, **case):
    path = folder / "suite.yaml"
    path.write_text(json.dumps({"version": 1, "cases": [{"name": "generated", **case}]}))
    rows = faultbridge.run(path).rows
    errors = [row.error for row in rows if row.error]
    if errors:
        raise faultbridge.UnsupportedError(errors[0])
    return rows


# The ways. Each returns whether it has compared anything.


def converted(case, tree, folder, random):
    """A format keeps every number, or refuses the tree."""
    path = folder / f"tree.{random.choice(['dft', 'dft', 'json', 'json', 'xml', 'yaml', 'xlsx'])}"
    try:
        faultbridge.convert(tree, path)
    except faultbridge.UnsupportedError:
        return False
    copy = faultbridge.load(path, library=LIBRARY_FOLDER)
    assert_same(answers(case, copy), answers(case, tree), f"as {path.name}")
    return True


def swept(case, tree, folder, random):
    """A suite keeps its models from one point to the next."""
    wears, shares = random.sample(WEARS, 2), random.sample(SHARES, 2)
    points = [{"wear": wear, "share": share} for wear in wears for share in shares]
    if not all(at_point(case, point) for point in points):
        return False
    (folder / "tree.yaml").write_text(repr(case))
    measures = [{"measure": "unreliability", "time": TIME}, {"measure": "mttf"}]
    rows = suite_rows(
        folder,
        model="tree.yaml",
        library=str(LIBRARY_FOLDER),
        semantics=case.semantics,
        parameters={"wear": wears, "share": shares},
        measures=measures,
    )
    for point in points:
        found = {row.measure: (row.value.min, row.value.max) for row in rows if row.point == point}
        assert len(found) == len(measures)
        assert_same(found, answers(case, at_point(case, point)), f"in a sweep at {point}")
    return True


def exported_open(case, tree, folder, random):
    """One export with open constants is right for all their values. A suite reads it as a ready-made model."""
    point = {"wear": random.choice(WEARS), "share": random.choice(SHARES)}
    bound = at_point(case, point)
    if bound is None or has_fixed_period(case):
        return False
    text = repr(case).replace(json.dumps(PARAMETERS), json.dumps(dict.fromkeys(PARAMETERS)))
    (folder / "tree.yaml").write_text(text)
    try:
        open_tree = faultbridge.load(folder / "tree.yaml", library=LIBRARY_FOLDER)
    except faultbridge.InputError:
        return False
    model = random.choice(["model.prism", "model.jani"])
    try:
        faultbridge.compile(
            open_tree, folder / model, times=TIME, semantics=case.semantics, ma=random.random() < 0.3
        )
    except faultbridge.UnsupportedError as error:
        if "compile with --ma" not in str(error):
            raise
        return False
    questions = {"mttf": 'R{"time"}=? [F "failed"]', "unreliability": f'P=? [F<={TIME} "failed"]'}
    written = (folder / model).read_text()
    if "\ndtmc\n" in written or '"type":"dtmc"' in written:
        return False
    if "\nmdp\n" in written:
        del questions["unreliability"]
    measures = [{"property": text} for text in questions.values()]
    rows = suite_rows(folder, model=model, parameters=point, measures=measures)
    found = {measure: (row.value.min, row.value.max) for measure, row in zip(questions, rows, strict=True)}
    assert_same(found, answers(case, bound), f"in {model} at {point}")
    return True


def as_properties(case, tree, folder, random):
    """A property that spells out a measure has its value, though it takes one model of the whole tree."""
    if has_fixed_period(case):
        return False
    questions = {"mttf": 'T=? [F "failed"]', "unreliability": f'P=? [F<={TIME} "failed"]'}
    if not tree.permanent:
        questions["unavailability"] = f'P=? [F={TIME} "failed"]'
    results = faultbridge.check(tree, properties=questions.values(), semantics=case.semantics).results
    found = {measure: (each.min, each.max) for measure, each in zip(questions, results, strict=True)}
    assert_same(found, answers(case, tree), "as a property")
    return True


def in_fractions(case, tree, folder, random):
    if not tree.permanent:
        return False
    (mttf,) = faultbridge.check(tree, mttf=True, exact=True, semantics=case.semantics).results
    assert_same({"mttf": (mttf.min, mttf.max)}, answers(case, tree), "in fractions")
    return True


def _rescaled(entry, factor):
    changed = dict(entry)
    for key, value in entry.items():
        if key == "arguments":
            changed[key] = _rescaled(value, factor)
        elif key in RATES:
            changed[key] = f"({value})/{factor}"
        elif key in TIMES:
            changed[key] = f"({value})*{factor}"
    return changed


def on_another_scale(case, tree, folder, random):
    """If all happens a billion times as slowly, or a million times as fast, only the times change."""
    factor = random.choice([2**30, 2**-20])
    elements = {name: _rescaled(entry, factor) for name, entry in case.elements.items()}
    found = answers(case, replace(case, elements=elements).tree(), TIME * factor)
    found["mttf"] = tuple(value / factor for value in found["mttf"])
    assert_same(found, answers(case, tree), f"{factor} times as slowly")
    return True


def with_rates_far_apart(case, tree, folder, random):
    """Real rates span many orders of magnitude, and real risks are tiny. Each answer keeps its relative precision."""
    if _has_groups(case):  # their members must keep one rate
        return False
    elements = dict(case.elements)
    for name, entry in case.elements.items():
        if "type" not in entry and "rate" in entry:
            factor = Random(f"{case.seed} {name}").choice([1e-8, 1e-5, 1e-5, 1e-2, 1, 100])
            elements[name] = {**entry, "rate": f"({entry['rate']})*{factor}"}
    stiff = replace(case, elements=elements).tree()
    found = answers(case, stiff)
    with suppress(faultbridge.LimitError):  # to stay within the limits is what a reduction is for
        assert_same(
            answers(case, stiff, reduce=False), found, "with rates far apart and no reduction", absolute=0
        )
    return in_fractions(case, stiff, folder, random)


def _has_groups(case):
    return any(entry.get("type") == "group" for entry in case.elements.values())


def explained(case, tree, folder, random):
    """An event's improvement is the share of the risk that goes if it never fails by itself."""
    if case.semantics != "dft" or not tree.permanent or _has_groups(case):
        return False
    least, risk = answers(case, tree)["unreliability"]
    if not risk or not math.isclose(least, risk):
        return False
    compared = False
    for row in faultbridge.explain(tree, time=TIME).importance:
        entry = case.elements.get(row.element)
        if entry is None or "type" in entry or row.improvement is None:
            continue
        perfect = faultbridge.derive(tree, {row.element: {"rate" if "rate" in entry else "probability": 0}})
        _, rest = answers(case, perfect)["unreliability"]
        assert_close(row.improvement, 1 - rest / risk, f"the improvement of {row.element}", 1e-5)
        compared = True
    return compared


WAYS = [
    converted,
    swept,
    exported_open,
    as_properties,
    in_fractions,
    on_another_scale,
    with_rates_far_apart,
    explained,
]


def compare_all(case):
    try:
        tree = case.tree()
    except faultbridge.InputError:
        return Counter(["invalid"])
    random = Random(case.seed)
    tally = Counter()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for way in random.sample(WAYS, 3):
            try:
                with unless_refused():
                    tally[way.__name__] += way(case, tree, Path(folder), Random(random.random()))
            except faultbridge.UnsupportedError as error:
                if repair.REFUSAL not in str(error):
                    raise
    return tally
