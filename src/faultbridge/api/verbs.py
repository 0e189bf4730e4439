"""The verbs `load`, `check`, `compile`, `synthesize` and `replay`."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal, cast, get_args

from faultbridge.formats import load_library, read_automaton, read_tree
from faultbridge.model.ignored import ignored_under
from faultbridge.model.request import Export, Form, Request, mission_times
from faultbridge.model.results import CheckResult
from faultbridge.model.semantics import (
    DFT,
    NDDFT,
    MaskingSemantics,
)
from faultbridge.model.tree import RecoveryAutomaton, Tree, bind
from faultbridge.model.tree.parameters import Number
from faultbridge.runtime.worker import Limits, isolated
from faultbridge.support import arguments
from faultbridge.support.errors import InputError, Location, Problem
from faultbridge.support.files import StrPath, write_files

if TYPE_CHECKING:
    from faultbridge.recovery.results import Replay, Synthesis

Semantics = Literal["dft", "nddft", "masking-dtmc", "masking-mdp"]
_PRISM_SUFFIXES = (".prism", ".pm", ".sm", ".nm")


def load(
    path: StrPath,
    *,
    dialect: str = "storm",
    parameters: Mapping[str, Number] | None = None,
    library: StrPath | None = None,
    include: Sequence[StrPath] = (),
    top: str | None = None,
) -> Tree:
    """Read a Galileo, YAML, Storm JSON or Open-PSA file. `include` names further Open-PSA files."""
    values = arguments.mapping("parameters", parameters)
    tree = read_tree(
        arguments.path("path", path),
        dialect=arguments.text("dialect", dialect),
        library=load_library(None if library is None else arguments.path("library", library)),
        include=arguments.paths("include", include),
        top=None if top is None else arguments.text("top", top),
    )
    return bind(tree, values) if values else tree


def tree_for(model: Tree | StrPath, semantics: str) -> tuple[Tree, tuple[Problem, ...]]:
    """Return a verb's tree, and the warnings about it that the verb must pass on.

    Those of the reader are among them only if the verb reads the file: a caller with a Tree has them already.
    """
    if isinstance(model, Tree):
        return model, tuple(ignored_under(model, semantics))
    tree = load(arguments.path("model", model))
    return tree, (*tree.warnings, *ignored_under(tree, semantics))


def as_automaton(recovery: RecoveryAutomaton | StrPath) -> RecoveryAutomaton:
    if isinstance(recovery, RecoveryAutomaton):
        return recovery
    try:
        path = arguments.path("recovery", recovery)
    except InputError:
        raise arguments.wrong("recovery", "a RecoveryAutomaton or a path", recovery) from None
    return read_automaton(path)


def _check_options(semantics: str, masking: Number | None, recovery: object) -> None:
    if not isinstance(semantics, str) or semantics not in get_args(Semantics):
        raise InputError(f'unknown semantics "{semantics}"; choose from {", ".join(get_args(Semantics))}')
    if masking is not None and not semantics.startswith("masking"):
        raise InputError("a masking probability needs the semantics masking-dtmc or masking-mdp")
    if recovery is not None and semantics.startswith("masking"):
        raise InputError("a recovery automaton has no part in the masking semantics")


def check(
    model: Tree | StrPath,
    *,
    times: float | Iterable[float] = (),
    mttf: bool = False,
    properties: str | Iterable[str] = (),
    criticality: str | Iterable[str] = (),
    semantics: Semantics = "dft",
    masking: Number | None = None,
    recovery: RecoveryAutomaton | StrPath | None = None,
    exact: bool = False,
    reduce: bool = True,
    timeout: float | None = None,
    memory: float | None = None,
) -> CheckResult:
    """Compute unreliability at each time, the MTTF, properties and criticality indices, in that order.

    `timeout` is in seconds and `memory` in megabytes, here as in every other verb.
    """
    _check_options(semantics, masking, recovery)
    request = Request(
        times=mission_times(times),
        mttf=arguments.flag("mttf", mttf),
        properties=arguments.texts("properties", properties),
        exact=arguments.flag("exact", exact),
        reduce=arguments.flag("reduce", reduce),
        criticality=arguments.texts("criticality", criticality),
    )
    if request.criticality and semantics.startswith("masking"):
        raise InputError("the masking semantics have no criticality index; ask nothing to get their ranking")
    automaton = None if recovery is None else as_automaton(recovery)
    tree, cautions = tree_for(model, semantics if automaton is None else "nddft")
    result = isolated(partial(_check, tree, request, semantics, masking, automaton), Limits(timeout, memory))
    return replace(result, warnings=(*result.warnings, *cautions))


def _check(
    tree: Tree, request: Request, semantics: str, masking: Number | None, automaton: RecoveryAutomaton | None
) -> CheckResult:
    if semantics.startswith("masking"):
        from faultbridge.analysis.masking import check_masking

        return check_masking(
            tree, request, MaskingSemantics(cast(Semantics, semantics), semantics == "masking-mdp", masking)
        )
    if automaton is not None:
        from faultbridge.recovery.closed_loop import check_recovery

        return check_recovery(tree, request, automaton)
    from faultbridge.analysis.exact.check import check_timed

    return check_timed(tree, request, NDDFT if semantics == "nddft" else DFT)


def compile(
    model: Tree | StrPath,
    output: StrPath,
    *,
    times: float | Iterable[float] = (),
    properties: str | Iterable[str] = (),
    keep: str | Iterable[str] = (),
    semantics: Semantics = "dft",
    masking: Number | None = None,
    recovery: RecoveryAutomaton | StrPath | None = None,
    ma: bool = False,
    flat: bool = False,
    timeout: float | None = None,
    memory: float | None = None,
) -> tuple[Path, ...]:
    """Write a .jani file, or a .prism file and its .props file, and return their paths.

    The elements in `keep` get a label "NAME_failed". `ma` asks for Storm's Markov automaton dialect of PRISM,
    and `flat` for a CTMC that lists its states, with all that behave alike merged.
    """
    _check_options(semantics, masking, recovery)
    path = Path(arguments.path("output", output))
    ma = arguments.flag("ma", ma)
    flat = arguments.flag("flat", flat)
    kept = arguments.texts("keep", keep)
    jani = path.suffix.lower() == ".jani"
    if not jani and path.suffix.lower() not in _PRISM_SUFFIXES:
        raise InputError("the output's name must end in .prism or .jani", Location(str(path)))
    if semantics.startswith("masking") and (ma or flat):
        raise InputError("the masking semantics have no time, and so no Markov automaton and no CTMC")
    if ma and flat:
        raise InputError("a model is either a Markov automaton or a flat CTMC")
    form = Form(jani, ma, flat)
    request = Request(mission_times(times), properties=arguments.texts("properties", properties))
    automaton = None if recovery is None else as_automaton(recovery)
    tree, cautions = tree_for(model, semantics if automaton is None else "nddft")
    job = partial(_compile, tree, request, kept, semantics, masking, automaton, form)
    texts, remarks = isolated(job, Limits(timeout, memory))
    for remark in (*map(str, cautions), *remarks):
        warnings.warn(remark, stacklevel=2)
    contents = dict(zip((path, path.with_suffix(".props")), texts, strict=False))
    write_files(contents)
    return tuple(contents)


def _compile(
    tree: Tree,
    request: Request,
    keep: tuple[str, ...],
    semantics: str,
    masking: Number | None,
    automaton: RecoveryAutomaton | None,
    form: Form,
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    from faultbridge.analysis.exact.export import export_timed, file_texts

    export: Export
    if semantics.startswith("masking"):
        from faultbridge.analysis.masking import export_masking

        export = export_masking(
            tree,
            request,
            MaskingSemantics(cast(Semantics, semantics), semantics == "masking-mdp", masking),
            keep=keep,
        )
    elif automaton is not None:
        from faultbridge.recovery.closed_loop import export_closed_loop

        export = export_closed_loop(tree, request, automaton, keep, form)
    else:
        export = export_timed(tree, request, NDDFT if semantics == "nddft" else DFT, keep, form)
    return file_texts(export, jani=form.jani), export.warnings


def synthesize(
    model: Tree | StrPath,
    output: StrPath | Iterable[StrPath] = (),
    *,
    times: float | Iterable[float] = (),
    timeout: float | None = None,
    memory: float | None = None,
) -> Synthesis:
    """Find an optimal recovery automaton, and write it to each `output` in the format of its suffix.

    The suffixes are .json, .txt, .dot, .svg and .c, and for tree and automaton together .prism and .jani.
    """
    from faultbridge.recovery.outputs import check_names

    paths = [Path(each) for each in arguments.paths("output", output)]
    check_names(paths)
    tree, cautions = tree_for(model, "nddft")
    job = partial(_synthesize, tree, mission_times(times), paths)
    synthesis, files = isolated(job, Limits(timeout, memory))
    write_files(files)
    return replace(synthesis, warnings=(*synthesis.warnings, *cautions))


def _synthesize(tree: Tree, times: tuple[float, ...], paths: list[Path]) -> tuple[Synthesis, dict[Path, str]]:
    from faultbridge.recovery.outputs import contents
    from faultbridge.recovery.synthesis import synthesise

    synthesis = synthesise(tree, times)
    return synthesis, {name: text for path in paths for name, text in contents(tree, synthesis, path).items()}


def replay(
    model: Tree | StrPath,
    recovery: RecoveryAutomaton | StrPath,
    faults: str | Iterable[str],
    *,
    missed: str | Iterable[str] = (),
    timeout: float | None = None,
    memory: float | None = None,
) -> Replay:
    """Let the events in `faults` fail in turn. Every PDEP but the `missed` ones passes its trigger on."""
    sequence = arguments.names("faults", faults, ordered=True)
    misses = arguments.names("missed", missed)
    tree, cautions = tree_for(model, "nddft")
    job = partial(_replay, tree, as_automaton(recovery), sequence, misses)
    return replace(isolated(job, Limits(timeout, memory)), warnings=cautions)


def _replay(tree: Tree, automaton: RecoveryAutomaton, faults: Sequence[str], missed: Sequence[str]) -> Replay:
    from faultbridge.recovery.replay import Player

    return Player(tree, automaton).play(faults, missed)
