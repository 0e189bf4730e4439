"""What must hold of every generated case. Each comparison raises an AssertionError if it does not."""

import math
import os
import tempfile
import warnings
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from random import Random

from generated.rare import compare_conditioning
from generated.recovery import random_strategy
from generated.sequences import compare_with_brute_force
from generated.uncertain import compare_samples
from oracles.storm import check_in_this_process, folder_in_this_process
from scipy.stats import binom

import faultbridge
from faultbridge.formats import automaton_to_json
from faultbridge.reductions.switches import Reduction, experiment

TIME = 0.8
EARLY = 1e-3
WITH_PRISM = "FAULTBRIDGE_COMPARE_WITH_PRISM"  # in the environment, which reaches the worker
SAMPLES = 10_000
FALSE_ALARM = 1e-10  # the chance that one comparison with a correct simulator fails

# These fire on few trees, so each of those is run without them.
RARE = (Reduction.SUMMED_RATES, Reduction.SHAPE_CACHE, Reduction.SHAPE_CHAIN)

# The refusals that the manual promises. Any other error is a finding.
REFUSALS = (
    "cannot depend on a spare gate",
    "cannot be at or above a spare gate",
    "influences a NOT or XOR",
    "it is broken from the start",
    "its criticality is a ratio",
    "it has no criticality",
    "which only check can follow",
    "so it is no CTMC",
    "is judged only after the spare gates have decided",
    "the tree cannot be split",
    "with no event to tell",
    "`synthesize` does not support",
    "the engine storm",
    "Interval iteration for Rmin",
    "a gate cannot mask if",
    "cannot have imperfect coverage and depend on",
)


@contextmanager
def unless_refused():
    """Leave the block at a refusal that the manual promises."""
    try:
        yield
    except faultbridge.InputError as error:
        if not any(words in str(error) for words in REFUSALS):
            raise


def label_properties(case):
    """Whether an element ever fails, and whether it does so no later than another."""
    if case.ask != "labels":
        return []
    first, second = (f'"{name}_failed"' for name in case.watched)
    return [f"P=? [F {first}]", f"P=? [!{second} U {first}]"]


def checked(case, tree, off=()):
    """Return the bounds that `check` gives, by question, and the reductions that fired."""
    with experiment(off) as fired:
        result = faultbridge.check(
            tree,
            times=TIME,
            mttf=True,
            properties=label_properties(case),
            semantics=case.semantics,
            recovery=case.recovery,
        )
        answers = {}
        for answer in result.results:
            answers[answer.property or answer.measure] = (answer.min, answer.max)
            if answer.measure == "mttf":
                ever = answer.ever_failing
                answers["ever_failing"] = (ever.min, ever.max) if ever else (1, 1)
        if case.ask == "criticality":
            with unless_refused():
                result = faultbridge.check(
                    tree,
                    times=TIME,
                    criticality=case.watched[0],
                    semantics=case.semantics,
                    recovery=case.recovery,
                )
                answers["criticality"] = (result.results[-1].min, result.results[-1].max)
    return answers, fired


def assert_close(found, expected, what, absolute=1e-13):
    """Each side may be off by the promised 1e-6."""
    assert math.isclose(found, expected, rel_tol=3e-6, abs_tol=absolute), (
        f"{what} is {found}, but {expected} by default"
    )


def compare_without(off, case, tree, expected, tally):
    """The answers stay the same without these reductions."""
    title = off[0].name if len(off) == 1 else "any reduction"
    with unless_refused():
        try:
            answers, fired = checked(case, tree, off)
        except faultbridge.LimitError:  # to stay within the limits is what a reduction is for
            tally[f"too large without {title}"] += 1
            return
        assert fired.isdisjoint(off), f"{title} fired though it was off"
        for question in answers.keys() & expected.keys():
            for found, default in zip(answers[question], expected[question], strict=True):
                assert_close(found, default, f"without {title}, {question}")
        tally[f"without {title}"] += 1


def assert_likely(share, trials, bounds, what):
    """An exact binomial test. The simulator makes its own choices, so it may lie anywhere in the bounds."""
    count = round(share * trials)
    least, most = bounds[0] * (1 - 1e-6), min(1, bounds[1] * (1 + 1e-6))
    chance = min(binom.cdf(count, trials, least), binom.sf(count - 1, trials, most))
    assert chance > FALSE_ALARM / 2, f"the simulator's {what} is {share}, but check gives {bounds}"


def compare_with_simulator(case, tree, expected, tally):
    with unless_refused():
        result = faultbridge.simulate(
            tree,
            times=TIME,
            mttf=True,
            criticality=case.watched[0],
            samples=SAMPLES,
            semantics=case.semantics,
            recovery=case.recovery,
        )
        unreliability, mttf, criticality = result.results
        assert_likely(unreliability.estimate, SAMPLES, expected["unreliability"], "unreliability")
        ever = mttf.ever_failing.estimate if mttf.ever_failing else 1
        assert_likely(ever, SAMPLES, expected["ever_failing"], "ever_failing")
        failures = round(unreliability.estimate * SAMPLES)
        if "criticality" in expected and failures:
            assert_likely(criticality.estimate, failures, expected["criticality"], "criticality")
        tally["simulator"] += 1
        compare_conditioning(case, tree, TIME, expected["unreliability"], tally)
        if case.thorough:
            # Here the smallest cut sets make up nearly all failures, so one that the condition lacks shows.
            early = faultbridge.check(
                tree, times=EARLY, semantics=case.semantics, recovery=case.recovery
            ).results[0]
            compare_conditioning(case, tree, EARLY, (early.min, early.max), tally)


def export(case, tree, path, times, properties):
    # A file must say whether it wants the least or the greatest value.
    asked = [text.replace("P=?", f"P{side}=?") for text in properties for side in ("min", "max")]
    faultbridge.compile(
        tree,
        path,
        times=times,
        properties=asked,
        keep=case.watched if asked else (),
        semantics=case.semantics,
        recovery=case.recovery,
        flat=case.form == "flat",
        ma=case.form == "ma",
    )


def compare_with_export(case, tree, expected, tally):
    """Storm reads the file back. Nothing is lumped on this way, unless the file lists its states."""
    # With choices, Storm is slow under a time bound, and its least probability can be wrong.
    times = TIME if math.isclose(*expected["unreliability"]) else ()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(), unless_refused():
        warnings.simplefilter("ignore")  # that an MDP has no time bounds
        path = Path(folder, "model.jani" if case.form == "jani" else "model.prism")
        try:
            export(case, tree, path, times, label_properties(case))
        except faultbridge.UnsupportedError as error:
            if "state by state" not in str(error):
                raise
            # Such a file loses the order of failures within an instant, so it is asked only what ever fails.
            export(case, tree, path, times, label_properties(case)[:1])
        _, values = check_in_this_process(path)
        wanted = {}
        for question, (least, most) in expected.items():
            wanted |= {question: least, f"{question}_min": least, f"{question}_max": most}
            if question in values:
                assert_close(least, most, f"the export has no choices, and the least {question}")
        for number, text in enumerate(label_properties(case)):
            wanted[f"property{2 * number + 1}"], wanted[f"property{2 * number + 2}"] = expected[text]
        for name, value in values.items():
            # Under a time bound, Storm's precision is absolute.
            absolute = 2e-6 if name.startswith("unreliability") else 1e-9
            assert_close(value, wanted[name], f"in the export, {name}", absolute)
        tally[f"export as {case.form}"] += 1


def compare_under_strategy(case, tree, tally):
    """Make the same comparisons in closed loop with a random strategy. A failure shows the strategy."""
    strategy = random_strategy(tree, Random(repr(case)))
    case = replace(case, semantics="nddft", recovery=strategy)
    try:
        with unless_refused():
            expected, _ = checked(case, tree)
            compare_without(list(Reduction), case, tree, expected, Counter())
            compare_with_simulator(case, tree, expected, Counter())
            if case.thorough:
                compare_with_brute_force(tree, TIME, tally, recovery=strategy)
                compare_with_export(case, tree, expected, Counter())
                compare_with_split_export(case, tree, expected, Counter())
                compare_samples(case, tally, assert_close, times=TIME)
            compare_with_prism(case, tree, expected, tally)
            tally["rules"] += bool(strategy.rules)
            tally["automata"] += bool(strategy.automata)
    except Exception as error:
        error.add_note(f"under the strategy {automaton_to_json(strategy)}")
        raise


def compare_under_uncertainty(case, tally):
    """The samples that are solved together agree with `check` on each, and with the simulator on one."""
    with unless_refused():
        sample = compare_samples(case, tally, assert_close, times=TIME, mttf=True)
        if sample is not None:
            plain = replace(case, ask="nothing")
            compare_with_simulator(plain, sample, checked(plain, sample)[0], Counter())


def compare_with_synthesis(case, tree, expected, tally):
    """The best values of the open claims lie between those of a synthesised strategy and its bound."""
    objective = Random(repr(case)).choice(["mttf", "reliability"])
    with unless_refused():
        result = faultbridge.synthesize(tree, times=TIME, objective=objective, tolerance=0.01)
        least, _ = expected["unreliability"]
        assert result.bound.unreliability[0].min <= least * (1 + 2e-6), (
            "the bound on the unreliability is false"
        )
        assert result.optimal.unreliability[0].max >= least * (1 - 2e-6), "the strategy is too reliable"
        _, most = expected["mttf"]
        assert result.bound.mttf.max >= most * (1 - 2e-6), "the bound on the MTTF is false"
        assert result.optimal.mttf.min <= most * (1 + 2e-6), "the strategy lives too long"
        tally["synthesis"] += 1


def compare_with_split_export(case, tree, expected, tally):
    """Storm solves the folder's models in turn. It keeps its relative precision there."""
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(), unless_refused():
        warnings.simplefilter("ignore")  # about the tree
        folder = Path(name)
        jani = case.form == "jani"
        faultbridge.compile(
            tree, folder, times=TIME, semantics=case.semantics, recovery=case.recovery, split=True, jani=jani
        )
        found = folder_in_this_process(folder)
        for bound in expected["unreliability"]:
            assert_close(found, bound, "in the split export, the unreliability")
        tally["split export"] += 1
        tally["split export with a skeleton"] += any(folder.glob("skeleton.*"))


def compare_with_prism(case, tree, expected, tally):
    """PRISM in Storm's place. It starts Java several times for a tree, so it is compared only on request."""
    if not os.environ.get(WITH_PRISM):
        return
    requests = [{"times": TIME, "mttf": True}, {"properties": label_properties(case)}]
    if not math.isclose(*expected["unreliability"]):
        del requests[0]["times"]
    for request in requests:
        if not any(request.values()):
            continue
        with unless_refused():
            result = faultbridge.check(
                tree, semantics=case.semantics, recovery=case.recovery, engine="prism", **request
            )
            for answer in result.results:
                question = answer.property or answer.measure
                for found, default in zip((answer.min, answer.max), expected[question], strict=True):
                    assert_close(found, default, f"with PRISM, {question}")
            tally["PRISM"] += result.solved_by_prism


def compare_all(case):
    """Make every comparison, and count those that were made and the reductions that fired."""
    tally = Counter()
    try:
        tree = case.tree()
    except faultbridge.InputError:
        return Counter(["invalid"])
    with unless_refused():
        expected, fired = checked(case, tree)
        tally["answered"] += 1
        tally["labels"] += case.ask == "labels"
        tally["criticality"] += "criticality" in expected
        tally[case.semantics] += 1
        compare_without(list(Reduction), case, tree, expected, tally)
        tally.update(f"{reduction.name} fired" for reduction in fired)
        for reduction in Reduction:
            # Without a reduction that did not fire, the run would be the very same.
            if reduction in fired and (case.thorough or reduction in RARE):
                compare_without([reduction], case, tree, expected, tally)
        compare_with_simulator(case, tree, expected, tally)
        compare_with_export(case, tree, expected, tally)
        if case.form in ("prism", "jani"):  # the other forms have no split export
            compare_with_split_export(case, tree, expected, tally)
        compare_with_prism(case, tree, expected, tally)
        if case.thorough and case.form in ("flat", "ma"):  # these have time left, with no split export
            compare_under_uncertainty(case, tally)
        if case.thorough:
            compare_with_brute_force(tree, TIME, tally)
        if case.semantics == "nddft" and tree.spare_gates:
            compare_under_strategy(case, tree, tally)
            if case.thorough:
                compare_with_synthesis(case, tree, expected, tally)
    return tally or Counter(["refused"])
