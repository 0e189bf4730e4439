"""Write the findings as HTML. The words and the markup are in `templates/report/page.html.j2`."""

from __future__ import annotations

from pathlib import Path

from faultbridge.model.ignored import ignored_under
from faultbridge.model.semantics import DFT
from faultbridge.model.tree import Tree, parameter_values
from faultbridge.recovery.drawing import TABLE_HEADER, automaton_rows
from faultbridge.studies.report.findings import Findings
from faultbridge.studies.report.provenance import input_hashes, versions
from faultbridge.studies.report.templating import render


def page(tree: Tree, found: Findings) -> str:
    """Return the whole report."""
    values = parameter_values(tree)
    return render(
        "page.html.j2",
        tree=tree,
        file=Path(tree.source).name,
        found=found,
        ignored=tuple(ignored_under(tree, DFT)),
        anchors=found.drawing.anchors if found.drawing else {},
        transition_header=TABLE_HEADER,
        transitions=automaton_rows(found.synthesis.automaton) if found.synthesis else [],
        parameters={name: float(value) for name, value in values.items() if value.is_constant},
        hashes=input_hashes(tree),
        versions=versions(),
    )
