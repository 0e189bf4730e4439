"""Write Galileo that means the same to Storm as to us. `storm_export` refuses the trees for which none does.

Storm has no observers and no delay gates. They are written as Virtual Satellite spells them, with a warning.
Nor has it repair, which is written in the words of DFTCalc and VirSat.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from faultbridge.formats.common.inexpressible import refuse_inexpressible
from faultbridge.formats.common.spelling import (
    description_with_name,
    listed,
    one_line,
    respell,
    respelling_warnings,
)
from faultbridge.formats.common.storm_export import prepare_for_storm, storm_attributes, storm_quantity
from faultbridge.formats.common.text import DOUBLE_QUOTES
from faultbridge.formats.galileo import maintenance
from faultbridge.model.expr import ONE, ZERO
from faultbridge.model.gate_table import PRIORITY_KINDS
from faultbridge.model.tree import (
    Dependency,
    Element,
    Event,
    Gate,
    Inspection,
    Observer,
    RateDependency,
    Tree,
)
from faultbridge.model.tree.maintenance import has_maintenance, inspected_names

# Storm splits lines at spaces, strips comments inside quotes too, and uses a name as a regular expression.
_FORBIDDEN_IN_NAMES = rf"[\s{DOUBLE_QUOTES}\\^$*+?()\[\]{{}}|]|(?<=/)/"
_COMMENT_WIDTH = 500


def write_galileo(tree: Tree, changes: list[str]) -> str:
    beyond_storm = [element.name for element in (*tree.observers, *tree.delay_gates)]
    tree = prepare_for_storm(tree, "Storm's Galileo", changes, also_written=set(beyond_storm))
    if beyond_storm:
        names = listed([f'"{name}"' for name in beyond_storm])
        changes.append(f"Storm cannot read the file, since it has no observers or delay gates: {names}")
    refuse_inexpressible(tree, "Galileo", maintenance.obstacles)
    if has_maintenance(tree):
        changes.append(
            "repair, inspections and RDEPs are written as DFTCalc and VirSat spell them; Storm has none"
        )
    refuse_inexpressible(tree, "Galileo", _coverage_obstacles)
    if any(event.coverage is not ONE for event in tree.events):
        changes.append("imperfect coverage is written as cov=, which Storm and DFTCalc ignore")
    inspected = inspected_names(tree)
    spellings = respell(tree.elements, _FORBIDDEN_IN_NAMES)
    changes += respelling_warnings(spellings)

    lines = [_comment(line) for line in tree.description.splitlines()]
    lines += [f"param {name};" for name in tree.parameters]
    lines.append(f'toplevel "{spellings[tree.top]}";')
    lines += [_statement(element, spellings, inspected) for element in tree.elements.values()]
    return "\n".join(lines) + "\n"


def _coverage_obstacles(element: Element) -> Iterator[str]:
    if isinstance(element, Event) and element.coverage is ZERO:
        yield 'the coverage 0, since cov=0 can also mean "not used"'


def _statement(element: Element, spellings: Mapping[str, str], inspected: set[str]) -> str:
    name = spellings[element.name]
    if isinstance(element, Event):
        words = _event_settings(element)
        words += maintenance.repair_settings(element, is_inspected=element.name in inspected)
    elif isinstance(element, Observer):
        words = _observer_words(element, spellings)
    else:
        words = [_type_word(element)]
        words += [f'"{spellings[input_name]}"' for input_name in element.inputs]
    statement = f'"{name}" {" ".join(words)};'

    description = description_with_name(element, name)
    return f"{statement}  {_comment(description)}" if description else statement


def _event_settings(event: Event) -> list[str]:
    attributes = storm_attributes(event)
    settings = [f"{key}={text}" for key, text in attributes.items()]
    # Storm takes a second word that holds "of", as in lambda=roof, for a voting gate. So dorm= goes first.
    if "of" in attributes.get("lambda", ""):
        settings.reverse()
    if event.coverage is not ONE:
        settings.append(f"cov={storm_quantity(event.coverage)}")
    return settings


def _observer_words(observer: Observer, spellings: Mapping[str, str]) -> list[str]:
    rate = "0" if observer.rate is None else storm_quantity(observer.rate)
    watched = [f'"{spellings[name]}"' for name in observer.watched]
    needs = [f'"{spellings[name]}"' for name in observer.needs]
    return ["observer", *watched, f"obsRate={rate}", *needs]


def _type_word(element: Element) -> str:
    if isinstance(element, Dependency):
        return "fdep" if element.probability is ONE else f"pdep={storm_quantity(element.probability)}"
    if isinstance(element, RateDependency):
        return f"rdep={storm_quantity(element.factor)}"
    if isinstance(element, Inspection):
        return maintenance.inspection_word(element)
    assert not isinstance(element, Event)
    if not isinstance(element, Gate):
        return element.kind
    if element.kind == "vot":
        return f"{element.threshold}of{len(element.inputs)}"
    if element.kind == "delay":
        return f"delay={storm_quantity(dict(element.arguments)['mean'])}"
    if element.kind == "spare":
        return "wsp"
    if element.kind in PRIORITY_KINDS:
        tie_rule = "incl" if element.inclusive else "excl"
        return f"{element.kind}-{tie_rule}"
    return element.kind


def _comment(text: str) -> str:
    return f"// {one_line(text)[:_COMMENT_WIDTH]}".rstrip()
