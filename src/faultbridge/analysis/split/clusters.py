"""The models of a split export's clusters, and what the other tool is asked about each.

PRISM and Storm sum a time-bounded probability over the number of steps that the uniformised chain takes, and stop
when the Poisson weights that remain are small. In `T and A B C` with rates of 1e-4, three steps by time 1 are already
that unlikely, and the answer is 0 in place of 1e-12. No option helps, since PRISM takes no accuracy below 1e-10.

So each model gets a *metronome*: a fast step from every state to itself. It changes no probability. But now a run
with three failures takes about as many steps as any other, so what is cut off is a share of the answer, however small
that is. The metronome also keeps the tools from giving final states a loop of rate 1, which is slow in a long mission.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from faultbridge.analysis.exact.cluster import Cluster, describe
from faultbridge.analysis.exact.cluster_ctmc import cluster_ctmc
from faultbridge.backends.prism.precision import MOST_JUMPS
from faultbridge.compiler.prism import description as prism
from faultbridge.model.expr import constant, to_prism
from faultbridge.model.net import Net
from faultbridge.model.semantics import TimedSemantics
from faultbridge.model.tree import Exponential
from faultbridge.numerics.chain import Chain
from faultbridge.support.errors import LimitError, UnsupportedError

_FEWEST_BEATS = 1000  # of the metronome, within the mission
_MOST_WORK_UNWARNED = 2e9  # steps times states times questions; about a minute in PRISM

_METRONOME_NOTE = (
    "A step that changes nothing. With it, the solver keeps the digits of a tiny probability (README.md)."
)


@dataclass(frozen=True)
class ClusterModel:
    """The CTMC that stands for one cluster, or for several that differ only in their names."""

    name: str  # of its files, and the start of the names of its results
    nets: Sequence[Net]  # the model uses the names of the first
    chain: Chain
    file: prism.PrismFile
    results: dict[int, str]  # the name of each outcome's probability
    properties: dict[str, str]  # by the name of their result
    warnings: tuple[str, ...]


def cluster_model(
    name: str,
    nets: Sequence[Net],
    cluster: Cluster,
    semantics: TimedSemantics,
    time: float,
    header: Sequence[str],
    *,
    is_whole_tree: bool,
) -> ClusterModel:
    """Describe the state space that the `nets` share. Of the whole tree, only the unreliability is asked."""
    net = nets[0]
    chain = cluster.chain
    if chain is None:
        raise _no_ctmc(net)
    ctmc = cluster_ctmc(net, cluster, semantics, header, earliest=time or None)
    if time == 0 and not ctmc.has_time_zero:
        raise UnsupportedError(
            f"{describe(net)} tosses coins at time 0, which a CTMC cannot: ask for a time above 0"
        )

    when = to_prism(constant(time))
    results = {}
    if is_whole_tree:
        properties = {"unreliability": f'P=? [F<={when} "failed"]'}
    else:
        results = _result_names(name, chain, len(ctmc.labels))
        properties = {}
        for outcome, result in results.items():
            properties[result] = f"P=? [F[{when},{when}] {_condition(outcome, ctmc.labels)}]"

    beats = _beats(chain)
    metronome = _metronome(beats / time if time else 1.0)
    file = ctmc.file._replace(modules=[*ctmc.file.modules, metronome])
    warnings = _effort_warnings(net, chain, time, beats, len(properties))
    return ClusterModel(name, nets, chain, file, results, properties, warnings)


def output_names(net: Net) -> str:
    """Return the outputs of a cluster in order, for a reader."""
    return ", ".join(f'"{net.user_name(output)}"' for output in net.outputs)


def _no_ctmc(net: Net) -> UnsupportedError:
    """Return the refusal of a cluster that has no chain. Only a user's template can give it a cycle."""
    fault = "a choice makes a difference"
    if net.user_defined:
        fault += ", or a state can be visited twice,"
    if len(net.outputs) > 1:
        consequence = "The best choice for one of its outputs depends on the rest of the tree"
    else:
        consequence = "So it is no CTMC, and its unreliability is a range"
    return UnsupportedError(
        f"the tree cannot be split: {fault} in {describe(net)}. {consequence}. "
        "Without --split, a .jani file keeps the choices for Storm."
    )


def _result_names(name: str, chain: Chain, outputs: int) -> dict[int, str]:
    """Name the outcomes. Of one output both sides are asked for, since 1 - p would lose a small one."""
    if outputs == 1:
        return {1: f"{name}_failed", 0: f"{name}_working"}
    names = {}
    for outcome in chain.outcomes:
        digits = "".join(str(outcome >> bit & 1) for bit in range(outputs))
        names[outcome] = f"{name}_outcome_{digits}"
    return names


def _condition(outcome: int, labels: Sequence[str]) -> str:
    """Return the condition that just the outputs of this outcome have failed."""
    tests = []
    for bit, label in enumerate(labels):
        has_failed = outcome >> bit & 1
        tests.append(f'"{label}"' if has_failed else f'(!"{label}")')
    return tests[0] if len(tests) == 1 else f"({' & '.join(tests)})"


def _beats(chain: Chain) -> int:
    """Return how often the metronome must beat.

    A run with n failures takes n steps more than usual. The tools sum over at least five standard deviations of
    the number of steps, so n should not be more than one of them: the square root of the beats.
    """
    longest_run: list[int] = []  # from each state; its exits lead to those before it
    for exits in chain.exits:
        longest_run.append(max((1 + longest_run[target] for target in exits), default=0))
    return max(_FEWEST_BEATS, max(longest_run) ** 2)


def _metronome(rate: float) -> prism.Module:
    rounded = constant(float(f"{rate:.2g}"))
    beat = prism.Command("true", [prism.Branch(to_prism(rounded))])
    return prism.Module("metronome", commands=[beat], comment=_METRONOME_NOTE)


def _effort_warnings(net: Net, chain: Chain, time: float, beats: int, questions: int) -> tuple[str, ...]:
    """The tools take a step for each time that the fastest state could be left. Refuse more than they can count."""
    # In modules, an event that makes no difference still ticks, though the chain has lost it.
    rates = [float(event.law.rate) for event in net.events.values() if isinstance(event.law, Exponential)]
    steps = beats + time * max([chain.fastest, *rates])
    cause = f"{describe(net)} has rates so high for this time that PRISM and Storm take {steps:.0e} steps"
    if steps > MOST_JUMPS:
        raise LimitError(f"{cause}, which is too many")
    if steps * chain.size * questions <= _MOST_WORK_UNWARNED:
        return ()
    return (
        f"run.sh may take minutes or more: for {describe(net)}, it computes {questions:,} probabilities, "
        f"each in {steps:.0e} steps over {chain.size:,} states",
    )
