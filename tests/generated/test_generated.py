"""On trees that combine every feature with every other, all ways to get a number agree."""

from generated.search import search

from faultbridge.transform.switches import Reduction

SEED = 0
TREES = 150


def test_reductions_simulator_and_exports_agree():
    findings, tally = search(SEED, TREES)
    assert not findings, "\n".join(findings)

    # Agreement says little if the trees are refused, or if a reduction has nothing to do on them.
    assert tally["answered"] >= 0.85 * TREES, tally
    assert tally["simulator"] >= 0.6 * TREES, tally
    for compared in ("nddft", "labels", "criticality"):
        assert tally[compared] >= 8, tally
    for form in ("prism", "jani", "flat", "ma"):
        assert tally[f"export as {form}"] >= 15, tally
    for reduction in Reduction:
        assert tally[f"{reduction.name} fired"] >= 4, tally
        assert tally[f"without {reduction.name}"] >= 1, tally
