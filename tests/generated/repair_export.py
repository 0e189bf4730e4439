"""An exported file of a tree with repair, read back, gives what `check` gives."""

import math
import tempfile
import warnings
from pathlib import Path
from random import Random

import faultbridge
from faultbridge.backends.storm import Program

ERLANG = 2  # the phases that stand for a fixed period, in the file and in `check` alike
FORMS = ("prism", "jani", "flat", "ma")
UNDONE_AT_TIME_0 = "compile with --ma"

# The name of each exported property, and the answer of `check` that it must equal: its measure, and whether it is
# the one at the mission time.
ANSWERS = {
    "unreliability": ("unreliability", True),
    "mttf": ("mttf", False),
    "unavailability": ("unavailability", True),
    "mean_unavailability": ("mean_unavailability", True),
    "failures": ("failures", True),
    "long_run_unavailability": ("unavailability", False),
    "failure_frequency": ("failure_frequency", False),
}


def has_fixed_period(case):
    return any("period" in entry for entry in case.elements.values())


def _exported(tree, time, form, **settings):
    """Return the model's text, its properties by name, and the warnings."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        path = Path(folder, "model.prism")
        faultbridge.compile(tree, path, times=time, flat=form == "flat", ma=form == "ma", **settings)
        properties = {}
        for line in path.with_suffix(".props").read_text().splitlines():
            if line.startswith('"'):
                name, _, text = line.partition(": ")
                properties[name.strip('"')] = text.removesuffix(";")
        if form == "jani":
            path = path.with_suffix(".jani")
            faultbridge.compile(tree, path, times=time, **settings)
        return path.read_text(), properties, " ".join(str(each.message) for each in caught)


def compare_export(case, tree, time, expected, tally, recovery=None):
    """`expected` has the answers of `check`, with `ERLANG` phases for each fixed period."""
    form = Random(repr(case)).choice(FORMS)
    erlang = ERLANG if has_fixed_period(case) else None
    try:
        text, properties, warned = _exported(tree, time, form, erlang=erlang, recovery=recovery)
    except faultbridge.UnsupportedError as error:
        if UNDONE_AT_TIME_0 not in str(error):
            raise
        return

    if "does not count that failure" in warned:
        del properties["failures"]
    # Our adapter reads the file, since Storm's own iteration for the long run may not end.
    model = Program.from_user_text(text, "export", jani=form == "jani").build(list(properties.values()))
    if model.kind == "ctmc":
        stuck = set(model.states_with("deadlock")).intersection(model.states_with("failed"))
        assert not stuck, f"in the export as {form}, Storm would earn no time down in {len(stuck)} states"
    for name, formula in properties.items():
        measure = name.removesuffix("_min").removesuffix("_max")
        if measure == "ever_failing":
            continue
        answer = model.check(formula)
        wanted = expected[ANSWERS[measure]]
        for found in (answer.min, answer.max):
            assert math.isclose(found, wanted, rel_tol=3e-6, abs_tol=1e-9), (
                f"in the export as {form}, {name} is {found}, but check gives {wanted}"
            )
    tally[f"export as {form}"] += 1
