"""The verb `compile`: write a tree as a PRISM or JANI model."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from pathlib import Path

from faultbridge.api._inputs import given_automaton, given_semantics, given_tree
from faultbridge.model.request import Form, Request, mission_times
from faultbridge.model.semantics import MaskingSemantics, Semantics, SemanticsName
from faultbridge.model.strategy import Recovery
from faultbridge.model.tree import Tree
from faultbridge.model.tree.parameters import Number
from faultbridge.runtime.worker import Limits
from faultbridge.studies import operations
from faultbridge.support import arguments
from faultbridge.support.errors import InputError, Location
from faultbridge.support.files import StrPath, write_files

__all__ = ["compile"]

_PRISM_SUFFIXES = (".prism", ".pm", ".sm", ".nm")


def compile(
    model: Tree | StrPath,
    output: StrPath,
    *,
    times: float | Iterable[float] = (),
    properties: str | Iterable[str] = (),
    keep: str | Iterable[str] = (),
    semantics: SemanticsName = "dft",
    masking: Number | None = None,
    recovery: Recovery | StrPath | None = None,
    ma: bool = False,
    flat: bool = False,
    timeout: float | None = None,
    memory: float | None = None,
) -> tuple[Path, ...]:
    """Write a .jani file, or a .prism file and its .props file, and return their paths.

    The elements in `keep` get a label "NAME_failed". `ma` asks for Storm's Markov automaton dialect of PRISM,
    and `flat` for a CTMC that lists its states, with all that behave alike merged.
    """
    chosen_semantics = given_semantics(semantics, masking, has_recovery=recovery is not None)
    path = Path(arguments.path("output", output))
    ma = arguments.flag("ma", ma)
    flat = arguments.flag("flat", flat)
    keep = arguments.texts("keep", keep)
    form = _form(path, chosen_semantics, ma=ma, flat=flat)
    request = Request(mission_times(times), properties=arguments.texts("properties", properties))
    automaton = None if recovery is None else given_automaton(recovery)
    tree, reader_warnings = given_tree(model)

    exported = operations.export(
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
    # A JANI file holds its properties, so then there is no second text.
    files = dict(zip((path, path.with_suffix(".props")), exported.texts, strict=False))
    write_files(files)
    return tuple(files)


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
