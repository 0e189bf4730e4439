"""What may be asked under the masking semantics."""

from __future__ import annotations

from collections.abc import Iterable

from faultbridge.analysis.masking.network import Network
from faultbridge.backends.storm.queries import (
    counts_steps,
    has_bound,
    operators,
    probability_of,
    refuse_unoffered,
)
from faultbridge.compiler.naming import labelled_elements
from faultbridge.model.request import Request
from faultbridge.support.errors import InputError, UnsupportedError, suggestion

TOP_EVENT_FAILS = probability_of('F "failed"')


def check_request(request: Request) -> None:
    """Refuse every question about time or steps."""
    if request.times or request.mttf:
        asked = "mission time" if request.times else "MTTF"
        raise InputError(f"the masking semantics are one experiment without time, and have no {asked}")
    if request.asks_availability:
        raise InputError("the masking semantics are one experiment without time, and have no availability")
    for text in request.properties:
        refuse_unoffered(text)
        if _depends_on_steps(text):
            raise UnsupportedError(
                f"the property {text} counts steps, but the masking semantics have no time: "
                "their steps are a matter of encoding"
            )


def _depends_on_steps(text: str) -> bool:
    measures_time = any(operator.letter in ("R", "T") for operator in operators(text))
    return measures_time or has_bound(text) or counts_steps(text)


def elements_to_label(network: Network, properties: Iterable[str], keep: Iterable[str] = ()) -> set[str]:
    """Return the elements that `keep` or a property names. Each must lie below the top event."""
    all_elements = network.tree.elements
    names = list(keep)
    for text in properties:
        names += labelled_elements(text, all_elements)
    for name in names:
        if name not in all_elements:
            raise InputError(f'the tree has no element "{name}"{suggestion(name, all_elements)}')
        if name not in network.elements:
            cause = "it is not below the top event, so it has no part in the masking model"
            raise InputError(cause, all_elements[name].where, name)
    return set(names)
