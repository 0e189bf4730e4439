"""On trees that combine every feature with every other, all ways to get a number agree."""

from collections import Counter

from generated import commands, shortcuts, tangled
from generated.search import (
    ASKED_OTHERWISE,
    BOUNDED,
    DENSE,
    MASKED,
    REPAIRED,
    SHORTCUTS,
    SWITCHED,
    TANGLED,
    TRIGGERED,
    search,
)

from faultbridge.reductions.switches import Reduction

SEED = 0
TREES = 100
DENSE_TREES = 8
TREES_FOR_COMMANDS = 5  # in one round
TREES_WITH_BOUNDS = 40
TREES_WITH_MASKS = 16
TREES_WITH_TRIGGERS = 12
TANGLED_TREES = 12
TREES_WITH_REPAIR = 25
TREES_FOR_SHORTCUTS = 4  # in one round
TREES_WITH_STRATEGIES = 4  # in one round


def search_until_seen(missing, trees_per_round, family):
    """Search round by round, with no finding, until all that is `missing` has been compared so often."""
    for seed in range(SEED, SEED + 10):
        findings, tally = search(seed, trees_per_round, family)
        assert not findings, "\n".join(findings)
        missing -= tally
        if not missing:
            break
    assert not missing


def test_reductions_simulator_and_exports_agree():
    findings, tally = search(SEED, TREES)
    assert not findings, "\n".join(findings)

    # Agreement says little if the trees are refused, or if a reduction has nothing to do on them.
    assert tally["answered"] >= 0.75 * TREES, tally
    assert tally["simulator"] >= 0.6 * TREES, tally
    assert tally["conditioning"] >= 0.5 * TREES, tally
    for compared in ("nddft", "labels", "criticality", "rules"):
        assert tally[compared] >= 5, tally
    assert tally["automata"] >= 2, tally  # only a gate whose units are events of its own gets one
    for form in ("prism", "jani", "flat", "ma"):
        assert tally[f"export as {form}"] >= 10, tally
    assert tally["split export"] >= 20, tally
    assert tally["split export with a skeleton"] >= 8, tally
    assert tally["cut sequences"] >= 8, tally
    assert tally["samples together"] >= 8, tally
    for reduction in set(Reduction).difference(
        shortcuts.SHORTCUTS, tangled.UNTYING, [Reduction.SHARED_TRIGGERS]
    ):
        assert tally[f"{reduction.name} fired"] >= 3, tally
        assert tally[f"without {reduction.name}"] >= 1, tally


def test_all_ways_agree_where_a_few_features_recur():
    findings, tally = search(SEED, DENSE_TREES, DENSE)
    assert not findings, "\n".join(findings)
    assert tally["simulator"] >= 0.5 * DENSE_TREES, tally


def test_each_command_agrees_with_a_plain_check():
    missing = Counter({way.__name__: 1 for way in commands.WAYS})
    search_until_seen(missing, TREES_FOR_COMMANDS, ASKED_OTHERWISE)


def test_parts_that_share_triggers_agree_with_the_whole_cluster():
    findings, tally = search(SEED, TREES_WITH_TRIGGERS, TRIGGERED)
    assert not findings, "\n".join(findings)
    assert tally["without SHARED_TRIGGERS"] >= 4, tally


def test_untying_priority_gates_changes_no_answer():
    findings, tally = search(SEED, TANGLED_TREES, TANGLED)
    assert not findings, "\n".join(findings)
    for reduction in tangled.UNTYING:
        assert tally[f"{reduction.name} fired"] >= 2, tally


def test_all_ways_agree_with_masking_and_coverage():
    findings, tally = search(SEED, TREES_WITH_MASKS, MASKED)
    assert not findings, "\n".join(findings)
    assert tally["simulator"] >= 0.5 * TREES_WITH_MASKS, tally
    for compared in ("masking-ctmc", "coverage"):
        assert tally[compared] >= 4, tally
    for kind in ("or", "spare"):
        assert tally[f"masked {kind}"] >= 1, tally


def test_brute_force_check_and_simulator_agree_under_repair():
    findings, tally = search(SEED, TREES_WITH_REPAIR, REPAIRED)
    assert not findings, "\n".join(findings)
    assert tally["brute force"] >= 0.6 * TREES_WITH_REPAIR, tally
    assert tally["explain"] >= 2, tally
    for form in ("prism", "jani", "flat", "ma"):
        assert tally[f"export as {form}"] >= 1, tally
    assert tally["splitting"] >= 0.3 * TREES_WITH_REPAIR, tally
    for kind in ("spare", "pand", "por", "fdep", "seq", "inspection", "crew", "rdep", "group"):
        assert tally[kind] >= 1, tally


def test_each_shortcut_agrees_with_brute_force_and_with_the_whole_model():
    missing = Counter({f"{shortcut.name} by brute force": 1 for shortcut in shortcuts.SHORTCUTS})
    search_until_seen(missing, TREES_FOR_SHORTCUTS, SHORTCUTS)


def test_synthesis_finds_the_optimum_of_brute_force_under_repair():
    """Many trees are beyond brute force, or best in the fixed order. So the search goes on until it has seen enough."""
    missing = Counter({"attained": 4, "gains": 2, "random rules": 4})
    search_until_seen(missing, TREES_WITH_STRATEGIES, SWITCHED)


def test_bounds_contain_the_exact_answer_at_every_step():
    findings, tally = search(SEED, TREES_WITH_BOUNDS, BOUNDED)
    assert not findings, "\n".join(findings)
    # Bounds that are close from the start would show little.
    assert tally["wide unreliability"] >= TREES_WITH_BOUNDS, tally
    for measure in ("unreliability", "mttf", "unavailability", "mean_unavailability"):
        assert tally[f"bounded {measure}"] >= 1, tally
