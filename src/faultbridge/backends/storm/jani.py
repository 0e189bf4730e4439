"""Convert PRISM text to JANI, through Storm's converter.

Storm turns each formula into a JANI function. Functions are an optional feature of JANI, so we write them out
where they are used. But formulas that share formulas grow exponentially that way, and then the functions stay.
"""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import stormpy

from faultbridge.backends.storm.checker import parse_property
from faultbridge.backends.storm.engine import our_fault, parse_prism, storm_errors
from faultbridge.backends.storm.queries import bare
from faultbridge.support.errors import FaultbridgeError, UnsupportedError
from faultbridge.support.graph import postorder

_MOST_ADDED_OPERATORS = 100_000  # by writing the functions out; so many take about 4 MB

# A JSON object in a JANI document.
Node = dict[str, Any]


def prism_to_jani(text: str, properties: Mapping[str, str], description: str = "") -> str:
    """Convert PRISM text and its named properties to standard JANI. Constants keep their names."""
    with storm_errors(our_fault):
        program = parse_prism(text, simplify=False)
        parsed = [
            parse_property(f'"{name}": {bare(formula)}', program) for name, formula in properties.items()
        ]
        model, converted = program.to_jani(parsed)
        model.make_standard_jani_compliant()
        document = _document(model, converted)

        if "functions" in document:
            document["functions"] = _callees_first(document["functions"])
            if _added_operators(document) <= _MOST_ADDED_OPERATORS:
                model.substitute_functions()
                document = _document(model, converted)

    if description:
        document["metadata"] = {"description": description}
    return json.dumps(_standardised(document), ensure_ascii=False, separators=(",", ":")) + "\n"


def _document(model: Any, properties: Any) -> Node:
    """stormpy writes JANI only to a file."""
    with storm_errors(_not_in_jani), tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.jani")
        stormpy.io.export_jani_to_file(str(path), model, properties)
        document: Node = json.loads(path.read_text(encoding="utf-8"))
    return document


def _not_in_jani(cause: str) -> FaultbridgeError:
    return UnsupportedError(f"Storm cannot write these properties in JANI; compile to .prism: {cause}")


def _callees_first(functions: list[Node]) -> list[Node]:
    """Put each function after those that it calls. Storm lists them in the order of a hash table."""
    by_name = {function["name"]: function for function in functions}

    def callees(name: str) -> list[str]:
        return [node["function"] for node in _operators(by_name[name]) if node["op"] == "call"]

    return [by_name[name] for name in postorder(sorted(by_name), callees)]


def _added_operators(document: Node) -> int:
    """Count the operators that would take the place of the calls. Each function must follow its callees."""
    written_out: dict[str, int] = {}
    for function in document["functions"]:
        size = 0
        for node in _operators(function["body"]):
            size += written_out[node["function"]] if node["op"] == "call" else 1
        written_out[function["name"]] = size

    used = _operators([document["automata"], document["properties"]])
    return sum(written_out[node["function"]] for node in used if node["op"] == "call")


def _operators(part: Any) -> Iterator[Node]:
    """Yield every operator in a part of a document."""
    pending = [part]
    while pending:
        node = pending.pop()
        if isinstance(node, list):
            pending += node
        elif isinstance(node, dict):
            pending += node.values()
            if "op" in node:
                yield node


def _standardised(node: Any) -> Any:
    """Drop Storm's comments, and replace the probability `r/r` of a lone destination: a rate may be 0."""
    if isinstance(node, list):
        return [_standardised(item) for item in node]
    if not isinstance(node, dict):
        return node
    result = {key: _standardised(value) for key, value in node.items() if key != "comment"}
    if len(result.get("destinations", ())) == 1:
        result["destinations"][0].pop("probability", None)
    return result
