"""Users' names as PRISM identifiers, labels and comments."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping

from faultbridge.support.errors import InputError, suggestion

_QUOTED = re.compile(r'"([^"]*)"')
_CLOSER = re.compile(r"end(?=module|rewards|init|system)")
_SUFFIX = "_failed"

# The keywords of PRISM's grammar (PrismParser.jj) and of Storm's (PrismParserGrammar.h and
# FormulaParserGrammar.h), with the names of their functions and operators.
_RESERVED = frozenset(
    """A atLeastOneOf atMostOneOf bool C ceil clock const ctmc ctmdp double dtmc E endinit endinvariant endmodule
    endobservables endplayer endrewards endsystem exactlyOneOf F false filter floor formula func G global I init
    int invariant label log LRA ma max mdp min mod module multi nondeterministic observable observables of P
    player Pmax Pmin pomdp popta pow prob probabilistic pta R rate rewards Rmax Rmin round S smg stochastic
    system T Tmax Tmin true U W X""".split()  # noqa: SIM905
)
# PRISM's operators for interval models, from minmin to Rmaxmax. Storm does not know them.
_INTERVAL_OPERATOR = re.compile(r"[PR]?(min|max)(min|max)")


def is_identifier(name: str) -> bool:
    """Whether both PRISM and Storm take this name as it is, anywhere in a model."""
    # After the arrow of a command, Storm reads a rate such as true_rate as the empty update "true".
    return (
        is_property_constant(name) and not _INTERVAL_OPERATOR.fullmatch(name) and not name.startswith("true")
    )


def is_property_constant(name: str) -> bool:
    """Whether Storm takes this name for a constant that only properties read."""
    return name not in _RESERVED and name[:1].isalpha() and _is_stem(name)


def _is_stem(name: str) -> bool:
    """Storm ends a module at "endmodule" even in the middle of an identifier."""
    return bool(re.fullmatch(r"[A-Za-z0-9_]{1,80}", name)) and not _CLOSER.search(name)


def identifiers(names: Iterable[str]) -> dict[str, str]:
    """Give each name a distinct ASCII stem, its own spelling where that will do.

    A stem may start with a digit or be a reserved word, so an identifier puts a prefix before it.
    """
    names = list(names)
    stems = {name: name for name in names if _is_stem(name)}
    taken = set(stems.values())
    counts: dict[str, int] = {}
    for name in names:
        if name not in stems:
            plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
            stem = base = _CLOSER.sub("end_", re.sub(r"[^A-Za-z0-9_]", "_", plain))[:80] or "_"
            while stem in taken:
                counts[base] = counts.get(base, 1) + 1
                stem = f"{base}_{counts[base]}"
            stems[name] = stem
            taken.add(stem)
    return stems


def failure_labels(names: Iterable[str]) -> dict[str, str]:
    """Give each element its label: NAME_failed, or the nearest spelling that PRISM takes."""
    stems = identifiers(names)
    taken = set(stems.values())
    for name, stem in stems.items():
        if stem[0].isdigit():
            while stem in taken:
                stem = f"_{stem}"
            taken.add(stem)
            stems[name] = stem
    return {name: stem + _SUFFIX for name, stem in stems.items()}


def labelled_elements(text: str, names: Mapping[str, object]) -> list[str]:
    """Return the elements whose labels "NAME_failed" a property uses."""
    labels = _QUOTED.findall(re.sub(r'^\s*"[^"]*"\s*:', "", text))
    found = [label.removesuffix(_SUFFIX) for label in labels if label.endswith(_SUFFIX)]
    for name in found:
        if name not in names:
            raise InputError(f'the property {text} names no element: "{name}"{suggestion(name, names)}')
    return found


def relabel(text: str, labels: Mapping[str, str]) -> str:
    """Spell a property's labels as the generated model does."""
    spelling = {name + _SUFFIX: label for name, label in labels.items()}
    return _QUOTED.sub(lambda match: f'"{spelling.get(match[1], match[1])}"', text)


def respell_parameters(text: str, spellings: Mapping[str, str]) -> str:
    """Spell a property's parameters as the generated model does. A keyword in a property is no parameter."""

    def respelt(match: re.Match[str]) -> str:
        word = match[0]
        return spellings.get(word, word) if is_property_constant(word) else word

    return re.sub(r'"[^"]*"|\w+', respelt, text)


def comment_text(text: str) -> str:
    """Return a user's text as one line of ASCII that cannot end or escape a comment."""
    escaped = "".join(c if " " <= c <= "~" else c.encode("unicode_escape").decode() for c in text)
    return escaped.replace("*/", "* /").replace("/*", "/ *").replace("??", "? ?").rstrip("\\")
