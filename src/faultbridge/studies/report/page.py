"""Write the findings as HTML. The words and the markup are in `templates/report/page.html.j2`."""

from __future__ import annotations

from pathlib import Path

from faultbridge.model.expr import to_text
from faultbridge.model.ignored import ignored_under
from faultbridge.model.semantics import DFT, NDDFT
from faultbridge.model.strategy import Recovery, Strategy
from faultbridge.model.tree import Tree, parameter_values
from faultbridge.recovery.drawing import TABLE_HEADER, about_automaton, about_the_rest, automaton_rows
from faultbridge.recovery.observation.outputs import HEADER_ON_REPORTS
from faultbridge.studies.report.findings import Findings, has_recovery_section
from faultbridge.studies.report.provenance import input_hashes, versions
from faultbridge.studies.report.templating import render
from faultbridge.studies.report.uncertainty import title_of
from faultbridge.support.units import heading, power_of_measure, unit_sentence


def page(tree: Tree, found: Findings, strategy_file: Path | None = None) -> str:
    """Return the whole report. `strategy_file` is where a given recovery strategy was read from."""
    values = parameter_values(tree)
    return render(
        "page.html.j2",
        tree=tree,
        file=Path(tree.source).name,
        found=found,
        unit=f" {tree.time_unit}" if tree.time_unit else "",  # after a number
        in_unit=heading("", tree.time_unit),  # after a title
        about_unit=unit_sentence(tree.time_unit) if tree.time_unit else "",
        with_unit=lambda title, measure: heading(title, tree.time_unit, power_of_measure(measure)),
        synthesises=has_recovery_section(tree),
        ignored=(*found.never_firing, *ignored_under(tree, NDDFT if found.recovery else DFT)),
        anchors=found.drawing.anchors if found.drawing else {},
        transition_header=HEADER_ON_REPORTS if found.on_reports else TABLE_HEADER,
        **_shown_strategy(found.strategy),
        parameters={name: float(value) for name, value in values.items() if value.is_constant},
        spread_title=lambda answer: title_of(answer, tree.time_unit),
        term_text=to_text,
        hashes=input_hashes(tree, strategy_file),
        versions=versions(),
    )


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
