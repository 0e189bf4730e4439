"""Galileo's words for gates, dependencies and restrictions, in lower case.

A gate is written with its name in the library. The gate table says which names take a threshold, as in
`vot2`, or a rule for ties, as in `pand-excl`. So a new built-in gate needs no entry here.
"""

from __future__ import annotations

import re

from faultbridge.model.gate_table import PRIORITY_KINDS, THRESHOLD_KINDS

# Warm, cold and hot spare. All three are the same gate: each spare's `dorm` decides how it ages.
SPARE_WORDS = ("wsp", "csp", "hsp")
NON_GATE_WORDS = ("fdep", "seq", "mutex")

ANY_PRIORITY_KIND = "|".join(sorted(PRIORITY_KINDS))
_ANY_THRESHOLD_KIND = "|".join(sorted(THRESHOLD_KINDS))

K_OF_N = re.compile(r"(?P<threshold>[0-9]+)of(?P<inputs>[0-9]+)")
THRESHOLD_GATE = re.compile(rf"(?P<kind>{_ANY_THRESHOLD_KIND})(?P<threshold>[0-9]+)")
PRIORITY_GATE = re.compile(rf"(?P<kind>{ANY_PRIORITY_KIND})(?P<tie_rule>-incl|<=|-excl|<)?")
# 2insp4 has gaps of two phases of rate 4. Without the first number, insp4 has the fixed period 4.
INSPECTION = re.compile(r"(?P<phases>[0-9]*)insp(?P<number>[0-9.].*)")
INCLUSIVE_TIE_RULES = ("-incl", "<=")


def is_type_keyword(word: str) -> bool:
    """Whether Galileo itself gives the word a meaning as the type of an element."""
    if word in SPARE_WORDS or word in NON_GATE_WORDS:
        return True
    return any(pattern.fullmatch(word) for pattern in (K_OF_N, THRESHOLD_GATE, PRIORITY_GATE))


def is_reserved(word: str) -> bool:
    """Whether a library's gate of this name could not be used, since Galileo reads the word otherwise."""
    if word in PRIORITY_KINDS:  # the name of a built-in gate, which a library may replace
        return False
    return is_type_keyword(word) or word in ("pdep", "toplevel", "param")
