"""Spell users' names as PRISM identifiers, labels and comments.

A name in a tree can be any text. Its *stem* is a spelling of it in letters, digits and underscores, from which
identifiers are made: the event "Pumpe ü" has the stem `Pumpe_u`, and the rate `rate_Pumpe_u`.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping

from faultbridge.support.errors import InputError, suggestion

_LABEL_SUFFIX = "_failed"
_LONGEST_STEM = 80

_QUOTED = re.compile(r'"([^"]*)"')
_QUOTED_OR_WORD = re.compile(r'"[^"]*"|\w+')
_PROPERTY_NAME = re.compile(r'^\s*"[^"]*"\s*:')
_FOREIGN_CHARACTER = re.compile(r"[^A-Za-z0-9_]")
# Storm ends a module at "endmodule" even in the middle of an identifier, and likewise the other blocks.
_END_OF_BLOCK = re.compile(r"end(?=module|rewards|init|system)")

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
    if _INTERVAL_OPERATOR.fullmatch(name):
        return False
    # After the arrow of a command, Storm reads a rate such as true_rate as the empty update "true".
    if name.startswith("true"):
        return False
    return is_property_constant(name)


def is_property_constant(name: str) -> bool:
    """Whether Storm takes this name for a constant that only properties read."""
    return _is_stem(name) and name[0].isalpha() and name not in _RESERVED


def _is_stem(name: str) -> bool:
    if not 1 <= len(name) <= _LONGEST_STEM:
        return False
    return not _FOREIGN_CHARACTER.search(name) and not _END_OF_BLOCK.search(name)


def identifiers(names: Iterable[str]) -> dict[str, str]:
    """Give each name a distinct stem: its own spelling where that will do, and else the nearest free one.

    A stem may start with a digit or be a reserved word, so an identifier puts a prefix before it.
    """
    names = list(names)
    stems = {name: name for name in names if _is_stem(name)}
    taken = set(stems.values())
    last_numbers: dict[str, int] = {}  # so that many names with one spelling do not each count up from 2
    for name in names:
        if name in stems:
            continue
        spelling = _nearest_stem(name)
        stem = spelling
        while stem in taken:
            last_numbers[spelling] = last_numbers.get(spelling, 1) + 1
            stem = f"{spelling}_{last_numbers[spelling]}"
        stems[name] = stem
        taken.add(stem)
    return stems


def _nearest_stem(name: str) -> str:
    decomposed = unicodedata.normalize("NFKD", name)
    without_accents = "".join(character for character in decomposed if not unicodedata.combining(character))
    stem = _FOREIGN_CHARACTER.sub("_", without_accents)
    stem = _END_OF_BLOCK.sub("end_", stem)
    return stem[:_LONGEST_STEM] or "_"


def failure_labels(names: Iterable[str]) -> dict[str, str]:
    """Give each element its label: NAME_failed, or the nearest spelling that PRISM takes."""
    stems = identifiers(names)
    taken = set(stems.values())
    labels = {}
    for name, stem in stems.items():
        if stem[0].isdigit():  # a label has no prefix, and must not start with a digit
            while stem in taken:
                stem = f"_{stem}"
            taken.add(stem)
        labels[name] = stem + _LABEL_SUFFIX
    return labels


def labelled_elements(text: str, names: Mapping[str, object]) -> list[str]:
    """Return the elements whose labels "NAME_failed" a property uses. Each must be among the `names`."""
    formula = _PROPERTY_NAME.sub("", text)
    elements = []
    for label in _QUOTED.findall(formula):
        if not label.endswith(_LABEL_SUFFIX):
            continue
        name = label.removesuffix(_LABEL_SUFFIX)
        if name not in names:
            raise InputError(f'the property {text} names no element: "{name}"{suggestion(name, names)}')
        elements.append(name)
    return elements


def relabel(text: str, labels: Mapping[str, str]) -> str:
    """Spell a property's labels as the generated model does. `labels` come from `failure_labels`."""
    spellings = {name + _LABEL_SUFFIX: label for name, label in labels.items()}

    def respelt(quoted: re.Match[str]) -> str:
        label = quoted[1]
        return f'"{spellings.get(label, label)}"'

    return _QUOTED.sub(respelt, text)


def respell_parameters(text: str, spellings: Mapping[str, str]) -> str:
    """Spell a property's parameters as the generated model does. A keyword in a property is no parameter."""

    def respelt(match: re.Match[str]) -> str:
        word = match[0]
        return spellings.get(word, word) if is_property_constant(word) else word

    return _QUOTED_OR_WORD.sub(respelt, text)


def comment_text(text: str) -> str:
    """Return a user's text as one line of ASCII that cannot end or escape a comment, in PRISM or in C."""
    line = "".join(map(_printable, text))
    line = line.replace("*/", "* /").replace("/*", "/ *")
    line = line.replace("??", "? ?")  # in C, ??/ is a backslash
    return line.rstrip("\\")  # in C, a closing backslash joins the next line to this one


def _printable(character: str) -> str:
    if " " <= character <= "~":
        return character
    return character.encode("unicode_escape").decode()
