"""The verb `compile`: write a tree as a PRISM or JANI model."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

from faultbridge.api._inputs import GivenTree, given_automaton, given_semantics, given_tree
from faultbridge.model.export import SPLIT_MARK, SPLIT_NAMES, Form
from faultbridge.model.fixed_periods import with_erlang_gaps
from faultbridge.model.given_times import GivenTimes, Times
from faultbridge.model.request import Request
from faultbridge.model.semantics import MaskingSemantics, Semantics, SemanticsName
from faultbridge.model.strategy import Recovery
from faultbridge.model.tree import Tree
from faultbridge.model.tree.parameters import Number
from faultbridge.recovery.strategy_files import RENDERED_SUFFIXES
from faultbridge.runtime.worker import Limits
from faultbridge.studies import exporting
from faultbridge.studies.export_advice import advice, hopeless_warning
from faultbridge.support import arguments
from faultbridge.support.errors import InputError, Location, UnsupportedError
from faultbridge.support.files import StrPath, write_files
from faultbridge.support.folders import write_folder

__all__ = ["compile"]

_PRISM_SUFFIXES = (".prism", ".pm", ".sm", ".nm")


def compile(
    model: Tree | StrPath,
    output: StrPath,
    *,
    times: Times = (),
    properties: str | Iterable[str] = (),
    keep: str | Iterable[str] = (),
    semantics: SemanticsName = "dft",
    masking: Number | None = None,
    recovery: Recovery | StrPath | None = None,
    ma: bool = False,
    flat: bool = False,
    split: bool = False,
    jani: bool = False,
    erlang: int | None = None,
    timeout: float | None = None,
    memory: float | None = None,
) -> tuple[Path, ...]:
    """Write a .jani file, or a .prism file and its .props file, and return their paths.

    The elements in `keep` get a label "NAME_failed". `ma` asks for Storm's Markov automaton dialect of PRISM,
    and `flat` for a CTMC that lists its states, with all that behave alike merged. A CTMC has no fixed
    times, so `erlang` approximates each fixed period of an inspection by so many exponential phases.

    With `split`, the output is a folder of small models, whose run.sh has PRISM compute the unreliability at
    one time. With `jani` too, they are JANI models, for Storm.

    A model that PRISM is unlikely to solve gets a warning. For any other, the number of states and the command that
    solves it go to the logger "faultbridge", at the level INFO.
    """
    chosen_semantics = given_semantics(semantics, masking, has_recovery=recovery is not None)
    path = Path(arguments.path("output", output))
    ma = arguments.flag("ma", ma)
    flat = arguments.flag("flat", flat)
    keep = arguments.texts("keep", keep)
    split = arguments.flag("split", split)
    jani = arguments.flag("jani", jani)
    tree, reader_warnings = given_tree(model)
    given_times = GivenTimes(tree)
    request = Request(given_times.mission_times(times), properties=arguments.texts("properties", properties))
    given = GivenTree(tree, (*reader_warnings, *given_times.warnings))
    automaton = None if recovery is None else given_automaton(recovery)
    if automaton is not None and path.suffix.lower() in RENDERED_SUFFIXES:
        questions = {"--time": request.times, "--property": request.properties, "--keep": keep}
        forms = {"--ma": ma, "--flat": flat, "--split": split, "--jani": jani}
        return _compile_strategy(given, automaton, path, {**questions, **forms}, Limits(timeout, memory))
    if split:
        _refuse_with_split({"--property": request.properties, "--keep": keep, "--ma": ma, "--flat": flat})
        if erlang is not None:
            raise InputError(
                "--erlang is for a tree with inspections and repair, which --split does not take"
            )
        limits = Limits(timeout, memory)
        return _compile_split(given, path, request.times, chosen_semantics, automaton, jani, limits)
    if jani and path.suffix.lower() != ".jani":
        raise InputError(
            "with --jani and no --split, the output's name must end in .jani", Location(str(path))
        )
    form = _form(path, chosen_semantics, ma=ma, flat=flat)
    tree, approximations = with_erlang_gaps(tree, erlang)
    reader_warnings = (*given.reader_warnings, *approximations)

    exported = exporting.export(
        tree,
        request,
        chosen_semantics,
        automaton,
        keep=keep,
        form=form,
        limits=Limits(timeout, memory),
        reader_warnings=reader_warnings,
    )
    for warning in exported.warnings:
        warnings.warn(warning, stacklevel=2)
    if exported.outlook and exported.outlook.hopeless:
        warnings.warn(hopeless_warning(exported.outlook), stacklevel=2)
    # A JANI file holds its properties, so then there is no second text.
    files = dict(zip((path, path.with_suffix(".props")), exported.texts, strict=False))
    write_files(files)
    for line in advice(
        exported.kind, exported.outlook, list(files), has_times=bool(request.times), permanent=tree.permanent
    ):
        logging.getLogger("faultbridge").info(line)
    return tuple(files)


def _compile_strategy(
    given: GivenTree, recovery: Recovery, path: Path, model_options: Mapping[str, object], limits: Limits
) -> tuple[Path, ...]:
    for name, value in model_options.items():
        if value:
            raise InputError(f"{name} is for a model, and a {path.suffix} file holds only the strategy")
    tree, reader_warnings = given
    rendered = exporting.render_strategy(tree, recovery, path, limits=limits, reader_warnings=reader_warnings)
    for warning in rendered.warnings:
        warnings.warn(warning, stacklevel=3)
    write_files({path: rendered.texts[0]})
    return (path,)


def _form(path: Path, semantics: Semantics, *, ma: bool, flat: bool) -> Form:
    """Return the form of the export, and refuse what does not go together."""
    suffix = path.suffix.lower()
    if suffix not in (".jani", *_PRISM_SUFFIXES):
        raise InputError("the output's name must end in .prism or .jani", Location(str(path)))
    if isinstance(semantics, MaskingSemantics) and (ma or flat):
        raise InputError("the masking semantics have no time, and so no Markov automaton and no CTMC")
    if ma and flat:
        raise InputError("a model is either a Markov automaton or a flat CTMC")
    return Form(jani=suffix == ".jani", ma=ma, flat=flat)


def _refuse_with_split(options: Mapping[str, object]) -> None:
    for name, value in options.items():
        if value:
            raise InputError(
                f"{name} is for a single model, and --split gives the unreliability from several"
            )


def _compile_split(
    given: GivenTree,
    folder: Path,
    times: tuple[float, ...],
    semantics: Semantics,
    automaton: Recovery | None,
    jani: bool,
    limits: Limits,
) -> tuple[Path, ...]:
    if isinstance(semantics, MaskingSemantics):
        raise UnsupportedError("the masking semantics have no clusters: leave out --split")
    if folder.suffix.lower() in (".jani", *_PRISM_SUFFIXES):
        cause = "with --split the output is a folder, so leave out the suffix; --jani asks for JANI"
        raise InputError(cause, Location(str(folder)))
    tree, reader_warnings = given
    if len(times) > 1:
        raise InputError("--split writes its models for one mission time, so give --time once")
    if not times and not tree.timeless:
        raise InputError("--split needs a mission time: give --time")

    time = times[0] if times else None
    exported = exporting.export_split(
        tree, time, semantics, automaton, jani=jani, limits=limits, reader_warnings=reader_warnings
    )
    for warning in exported.warnings:
        warnings.warn(warning, stacklevel=3)
    return tuple(write_folder(folder, exported.files, SPLIT_NAMES, SPLIT_MARK))
