"""Time `check --uncertainty`, beside SCRAM where it takes the tree: python benchmarks/uncertainty.py

Each probability or rate of a tree becomes a log-normal parameter of its own, with that mean and an error factor of 3.
Each figure is that of a whole command, start-up included.
"""

import json
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from processes import CORPUS, ROOT, faultbridge, run

from faultbridge import convert, load
from faultbridge.model.expr import ZERO, constant, symbol
from faultbridge.model.tree import concrete
from faultbridge.model.tree.deviates import Deviate
from faultbridge.model.tree.elements import map_quantities

TIMEOUT = 600
SPREAD = (("error_factor", constant(3)), ("level", constant(0.95)))
CASES = (
    (CORPUS / "aralia" / "baobab1.xml", 10_000, ()),
    (CORPUS / "toy" / "cas.dft", 10_000, ("--time", 1)),
    (CORPUS / "toy" / "cas.dft", 10_000, ("--mttf",)),
    (CORPUS / "toy" / "cas.dft", 10_000, ("--time", 1, "--mttf")),
    (CORPUS / "toy" / "cas.dft", 100, ("--time", 1, "--criticality", "PS")),
    (ROOT / "models" / "overpressure-trip.yaml", 100, ("--mean-unavailability", 175200)),
)


def write_uncertain(source: Path, target: Path) -> int:
    """Write the tree with its numbers made uncertain, and return how many these are."""
    tree = concrete(load(source))
    deviates = {}

    def uncertain(quantity, mean):
        if (
            quantity not in ("probability", "rate")
            or mean is ZERO
            or (quantity, mean.value) == ("probability", 1)
        ):
            return mean
        name = f"x{len(deviates)}"
        deviates[name] = Deviate("lognormal", (("mean", mean), *SPREAD))
        return symbol(name)

    elements = {name: map_quantities(element, uncertain) for name, element in tree.elements.items()}
    means = {name: deviate.mean() for name, deviate in deviates.items()}
    convert(replace(tree, elements=elements, parameters=means, deviates=deviates), target)
    return len(deviates)


def show(title: str, done, figures) -> None:
    shown = "  ".join(f"{figure:.4g}" for figure in figures)
    print(
        f"{title:64} {done.seconds:7.2f} {done.cpu_seconds:7.2f} {done.megabytes:6.0f}  {shown}", flush=True
    )


def with_scram(tree: Path, samples: int) -> None:
    """SCRAM lists cut sets whatever it is asked. Their order is limited to 1, so that this takes no time."""
    report = tree.with_name("report.xml")
    options = ["--bdd", "--probability", "true", "--uncertainty", "true", "--num-trials", samples]
    done = run(["scram", *options, "--num-quantiles", 20, "--limit-order", 1, tree, "-o", report], TIMEOUT)
    if done.status:
        raise SystemExit(done.err)
    measure = ElementTree.parse(report).find(".//measure")
    quantiles = [float(quantile.get("upper-bound")) for quantile in measure.iter("quantile")]
    show(
        "  SCRAM", done, [float(measure.find("mean").get("value")), quantiles[0], quantiles[9], quantiles[18]]
    )


def main() -> None:
    print(f"{'':64} {'seconds':>7} {'CPU':>7} {'MB':>6}  mean, 5%, median and 95% of the first answer")
    with tempfile.TemporaryDirectory() as folder:
        for source, samples, questions in CASES:
            is_static = source.suffix == ".xml"
            tree = Path(folder, "tree.xml" if is_static else "tree.yaml")
            parameters = write_uncertain(source, tree)
            done = faultbridge("check", tree, *questions, "--uncertainty", samples, timeout=TIMEOUT)
            if done.status:
                raise SystemExit(done.err)
            result = json.loads(done.out)
            spread = result["results"][0]["uncertainty"]
            way = "singly" if result["sampled"]["singly"] else "together"
            title = f"{source.name} {' '.join(map(str, questions))}, {parameters} parameters, {samples} {way}"
            show(title, done, [spread[key] for key in ("mean", "p5", "p50", "p95")])
            if is_static and shutil.which("scram"):
                with_scram(tree, samples)


if __name__ == "__main__":
    main()
