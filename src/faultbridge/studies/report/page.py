"""Write the findings as HTML. The words and the markup are in `templates/report/page.html.j2`."""

from __future__ import annotations

import textwrap
from pathlib import Path

from faultbridge.model.expr import to_text
from faultbridge.model.ignored import ignored_under
from faultbridge.model.semantics import DFT, NDDFT
from faultbridge.model.strategy import Recovery, Strategy, report_automaton_of
from faultbridge.model.tree import Tree
from faultbridge.recovery.drawing import TABLE_HEADER, about_automaton, about_the_rest, automaton_rows
from faultbridge.recovery.observation.outputs import HEADER_ON_REPORTS
from faultbridge.studies.operations import semantics_under
from faultbridge.studies.report.findings import Findings, has_recovery_section
from faultbridge.studies.report.inputs import inputs_of
from faultbridge.studies.report.provenance import (
    Document,
    WithoutFolders,
    input_files,
    input_hashes,
    versions,
)
from faultbridge.studies.report.templating import render
from faultbridge.studies.report.uncertainty import title_of
from faultbridge.support.units import heading, power_of_measure, unit_sentence

_LONGEST_FOOTER_TITLE = 80  # characters


def page(tree: Tree, found: Findings, document: Document, strategy_file: Path | None = None) -> str:
    """Return the whole report. `strategy_file` is where a given recovery strategy was read from."""
    files = input_files(tree, strategy_file)
    warned_of = [problem.where.file for problem in (*tree.warnings, *found.never_firing)]
    semantics = DFT if found.recovery is None else semantics_under(tree, found.recovery)
    acts_on_reports = report_automaton_of(found.recovery) is not None
    return render(
        "page.html.j2",
        tree=tree,
        file=Path(tree.source).name,
        found=found,
        document=document,
        footer=_footer(tree, document),
        without_folders=WithoutFolders([*files, *warned_of]),
        inputs=inputs_of(tree),
        descriptions={name: each.description for name, each in tree.elements.items() if each.description},
        heading=heading,
        semantics=NDDFT.name if found.recovery is not None and tree.permanent else DFT.name,
        acts_on_reports=acts_on_reports,
        unit=f" {tree.time_unit}" if tree.time_unit else "",  # after a number
        in_unit=heading("", tree.time_unit),  # after a title
        about_unit=unit_sentence(tree.time_unit) if tree.time_unit else "",
        with_unit=lambda title, measure: heading(title, tree.time_unit, power_of_measure(measure)),
        shows_recovery=found.recovery is not None or (has_recovery_section(tree) and not found.without_gain),
        ignored=(*found.never_firing, *ignored_under(tree, semantics)),
        anchors=found.drawing.anchors if found.drawing else {},
        transition_header=HEADER_ON_REPORTS if found.on_reports or acts_on_reports else TABLE_HEADER,
        **_shown_strategy(found.strategy),
        spread_title=lambda answer: title_of(answer, tree.time_unit),
        term_text=to_text,
        hashes=input_hashes(files),
        versions=versions(),
    )


def _footer(tree: Tree, document: Document) -> str:
    """Return the line by which a loose page can be told to belong to this report."""
    title = textwrap.shorten(document.title or tree.top, _LONGEST_FOOTER_TITLE, placeholder="…")
    revision = document.revision and f"revision {document.revision}"
    return " · ".join(part for part in (title, revision, document.date) if part)


def _shown_strategy(recovery: Recovery | None) -> dict[str, object]:
    """Return what strategy.html.j2 shows. Each automaton has a sentence, its number of states and its table."""
    if not isinstance(recovery, Strategy):
        lone = [] if recovery is None else [("", len(recovery.states), automaton_rows(recovery))]
        return {"rules": [], "automata": lone, "about_the_rest": ""}
    automata = []
    for name, controller in zip(recovery.automaton_names, recovery.automata, strict=True):
        automaton = controller.automaton
        automata.append((about_automaton(name, controller), len(automaton.states), automaton_rows(automaton)))
    return {"rules": recovery.rules, "automata": automata, "about_the_rest": about_the_rest(recovery)}
