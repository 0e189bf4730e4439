"""Split a tree, and return the files of its folder: the models, the script that runs them, and a README."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import jinja2

from faultbridge.analysis.exact.cluster import Cluster
from faultbridge.analysis.exact.cluster_cache import ClusterCache
from faultbridge.analysis.exact.solver import Solver, is_one_cluster
from faultbridge.analysis.split.clusters import ClusterModel, cluster_model, output_names
from faultbridge.analysis.split.skeleton import skeleton_dtmc
from faultbridge.backends.prism.precision import EPSILON
from faultbridge.backends.storm import prism_to_jani
from faultbridge.compiler.naming import comment_text
from faultbridge.compiler.prism.description import PrismFile
from faultbridge.compiler.prism.writer import prism_text
from faultbridge.model.export import SPLIT_MARK, Folder
from faultbridge.model.net import Net
from faultbridge.model.semantics import DFT, TimedSemantics
from faultbridge.model.tree import Exponential, Tree, concrete
from faultbridge.reductions.clusters import Split, split
from faultbridge.reductions.rewriting import rewritten
from faultbridge.reductions.simplify import simplify
from faultbridge.reductions.summed_rates import with_summed_rates
from faultbridge.reductions.switches import Reduction
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import LimitError
from faultbridge.support.files import bundled
from faultbridge.support.units import unit_sentence
from faultbridge.support.version import VERSION

_MOST_RESULTS = 2000  # run.sh passes them on in one argument, and Linux takes 128 KB for that
_ANY_TIME = 1.0  # for a tree in which time plays no part
_SKELETON_PROPERTIES = {"unreliability": 'P=? [F "failed"]'}


class _Splitter(Solver):
    """Splits as `check` does, but sums rates only within clusters. The skeleton then shows each event's own law."""

    def _simplified(self, net: Net) -> Net:
        return simplify(net, keep_events=True)

    def _split(self) -> Split:
        parts = split(self._net)
        clusters = [rewritten(net, Reduction.SUMMED_RATES, with_summed_rates) for net in parts.clusters]
        return replace(parts, clusters=clusters)


def split_timed(tree: Tree, time: float | None, semantics: TimedSemantics, *, jani: bool) -> Folder:
    """Export a tree by itself, without a recovery automaton."""
    solver = _Splitter(semantics.lower(concrete(tree)), semantics)
    return split_folder(tree, time, solver, semantics, jani=jani)


def split_folder(
    tree: Tree, time: float | None, solver: Solver, semantics: TimedSemantics, *, jani: bool
) -> Folder:
    """Export the parts that the `solver` makes of a tree. Only a tree that is `timeless` needs no time.

    Its failures must be permanent, as for any skeleton.
    """
    assert tree.permanent
    mission = _ANY_TIME if time is None or tree.timeless else time
    parts, clusters = _with_erlang_clusters(tree, *solver.parts())
    has_skeleton = not is_one_cluster(parts)
    if not has_skeleton:
        parts, clusters = replace(parts, clusters=parts.clusters[:1]), clusters[:1]

    stage("writing the models of the clusters")
    title = _title(tree, semantics)
    models = []
    for number, (cluster, nets) in enumerate(_alike(parts.clusters, clusters).items(), 1):
        header = [title, *_about_clusters(nets)]
        name = f"cluster{number}"
        models.append(
            cluster_model(name, nets, cluster, semantics, mission, header, is_whole_tree=not has_skeleton)
        )
    _refuse_too_many_results(models)

    files: dict[str, str] = {}
    for model in models:
        files |= _model_files(model.name, model.file, model.properties, jani=jani)
    if has_skeleton:
        skeleton = skeleton_dtmc(parts, models, mission, [title])
        files |= _model_files("skeleton", skeleton, _SKELETON_PROPERTIES, jani=jani)
    context = {
        "epsilon": EPSILON,
        "title": title,
        "time": time,
        "unit": f" {tree.time_unit}" if tree.time_unit else "",
        "models": models,
        "has_skeleton": has_skeleton,
        "jani": jani,
    }
    for name in ("solve.py", "run.sh", "README.md") if jani else ("run.sh", "README.md"):
        files[name] = _render(f"{name}.j2", context)
    return Folder(files, tuple(warning for model in models for warning in model.warnings))


def _with_erlang_clusters(
    tree: Tree, parts: Split, clusters: Sequence[Cluster]
) -> tuple[Split, list[Cluster]]:
    """Make a cluster of each event with several phases. Its formula would be a long sum, and its CTMC is a row."""
    events = {}
    nets = []
    for name, event in parts.events.items():
        if isinstance(event.law, Exponential) and event.law.phases > 1:
            nets.append(Net({name: event}, (name,), tree.library))
        else:
            events[name] = event
    cache = ClusterCache(DFT)  # a single event is the same under every semantics
    return replace(parts, events=events, clusters=[*parts.clusters, *nets]), [
        *clusters,
        *map(cache.get, nets),
    ]


def _alike(nets: Sequence[Net], clusters: Sequence[Cluster]) -> dict[Cluster, list[Net]]:
    """Group the nets by their state space. Nets that differ only in their names have the same one."""
    groups: dict[Cluster, list[Net]] = {}
    for net, cluster in zip(nets, clusters, strict=True):
        groups.setdefault(cluster, []).append(net)
    return groups


def _refuse_too_many_results(models: Sequence[ClusterModel]) -> None:
    results = sum(len(model.results) for model in models)
    if results > _MOST_RESULTS:
        raise LimitError(
            f"the clusters have {results:,} outcomes in all, and run.sh can pass on at most {_MOST_RESULTS:,}; "
            "try a subsystem with --top"
        )


def _title(tree: Tree, semantics: TimedSemantics) -> str:
    source = f" from {PurePath(tree.source).name}" if tree.source else ""
    title = f'{SPLIT_MARK} {VERSION}{source}. Top event "{tree.top}", semantics {semantics.title}.'
    return f"{title} {unit_sentence(tree.time_unit)}" if tree.time_unit else title


def _about_clusters(nets: Sequence[Net]) -> list[str]:
    first, *others = nets
    if len(first.outputs) == 1:
        lines = [f'The label "failed" stands for {output_names(first)}.']
    else:
        lines = [f'The labels "failed", "output1", ... stand for {output_names(first)}, in this order.']
    lines += [f"An independent copy with the same numbers gives {output_names(net)}." for net in others]
    lines.append(
        "Of several exponential events that only one OR reads, the first has the sum of their rates."
    )
    return lines


def _model_files(name: str, file: PrismFile, properties: dict[str, str], *, jani: bool) -> dict[str, str]:
    text = prism_text(file)
    if jani:
        stage("converting the models to JANI")
        # JANI has no comments. The header goes first, where the mark of a split export is looked for.
        metadata = json.dumps({"description": " ".join(file.header)})
        members = prism_to_jani(text, properties).removeprefix("{")
        return {f"{name}.jani": f'{{"metadata":{metadata},{members}'}
    lines = [f"// {comment_text(file.header[0])}"]
    lines += [f'"{result}": {formula};' for result, formula in properties.items()]
    return {f"{name}.prism": text, f"{name}.props": "\n".join(lines) + "\n"}


def _render(template: str, context: dict[str, Any]) -> str:
    """Fill a template from `templates/split/`. A user's text must go through the filter `one_line`."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(bundled("templates") / "split"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"one_line": comment_text, "outputs": output_names}
    return environment.get_template(template).render(context)
