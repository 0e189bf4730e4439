"""What may be asked under the masking semantics."""

from __future__ import annotations

from collections.abc import Iterable

from faultbridge.analysis.masking.network import Network
from faultbridge.backends.storm.queries import counts_steps, has_bound, operators, refuse_unoffered
from faultbridge.compiler.prism.naming import labelled_elements
from faultbridge.model.request import Request
from faultbridge.support.errors import InputError, UnsupportedError, suggestion


def check_request(request: Request) -> None:
    if request.times or request.mttf:
        asked = "mission time" if request.times else "MTTF"
        raise InputError(f"the masking semantics are one experiment without time, and have no {asked}")
    for text in request.properties:
        refuse_unoffered(text)
        measures_time = any(operator.letter in ("R", "T") for operator in operators(text))
        if has_bound(text) or counts_steps(text) or measures_time:
            raise UnsupportedError(
                f"the property {text} counts steps, but the masking semantics have no time: "
                "their steps are a matter of encoding"
            )


def elements_to_label(network: Network, properties: Iterable[str], keep: Iterable[str] = ()) -> set[str]:
    known = network.tree.elements
    names = [*keep, *(name for text in properties for name in labelled_elements(text, known))]
    for name in names:
        if name not in known:
            raise InputError(f'the tree has no element "{name}"{suggestion(name, known)}')
        if name not in network.elements:
            cause = "it is not below the top event, so it has no part in the masking model"
            raise InputError(cause, known[name].where, name)
    return set(names)
