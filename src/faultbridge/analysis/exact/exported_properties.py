"""Write a user's properties so that they mean the same in an export as they do to `check`, or refuse them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from faultbridge.backends.storm.queries import (
    Operator,
    bare,
    conditional_parts,
    counts_steps,
    has_bound,
    masked,
    operators,
    own_name,
    refuse_unoffered,
    replace_operators,
    sole_operator,
)
from faultbridge.compiler.prism.flatten import Flat
from faultbridge.compiler.prism.naming import relabel
from faultbridge.support.errors import InputError, UnsupportedError

_NEGATION = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_NUMBER = r"\d+\.?\d*(?:[eE][-+]?\d+)?"
# F, perhaps with a deadline, and a goal that stays true once it is: labels joined by & and |.
_REACHING = re.compile(rf'F\s*(?:<=?\s*(?P<deadline>{_NUMBER}|\w+))?(?:[\s()&|]|"_*")+')
_KEEP_ALL = "Compile with --ma, which keeps every step, or use `faultbridge check`"


def exported_properties(
    asked: Sequence[str], labels: Mapping[str, str], *, has_choices: bool, taken: Sequence[str] = ()
) -> dict[str, str]:
    """Return the properties by name. With choices, one that says neither min nor max is written as both."""
    written: dict[str, str] = {}
    for number, text in enumerate(asked, 1):
        refuse_unoffered(text)
        if any(conditional_parts(operator.path) for operator in operators(text)):
            raise UnsupportedError(
                f"the property {text} is conditional, which neither PRISM nor JANI can say. "
                "Export P=? [(F a) & (F b)] and P=? [F b], and divide them"
            )
        name = own_name(text) or f"property{number}"
        plain = relabel(bare(text), labels)
        versions = {name: plain}
        whole = sole_operator(plain)
        if has_choices and whole is not None and whole.asks_value and not whole.direction:
            versions = {f"{name}_{side}": str(whole.value(side)) for side in ("min", "max")}
        for key, version in versions.items():
            if key in written or key in taken:
                raise InputError(f'the property {text} needs another name, since the export has a "{key}"')
            written[key] = replace_operators(version, _in_common_syntax)
    return written


def _in_common_syntax(operator: Operator) -> str:
    """Spell an operator in the way that both PRISM and Storm read."""
    operator = replace(operator, path=replace_operators(operator.path, _in_common_syntax))
    if operator.letter == "T":
        operator = replace(operator, letter="R", reward='{"time"}')
    if operator.letter == "LRA":
        operator = replace(operator, letter="S")
    if operator.letter == "R" and operator.path == "LRA":
        operator = replace(operator, path="S")
    if operator.asks_value or not operator.direction:
        return str(operator)
    # In PRISM a threshold has no direction: it must hold however the choices fall.
    worst = "min" if operator.comparison.startswith(">") else "max"
    if operator.direction == worst:
        return str(replace(operator, direction=""))
    return f"(!{replace(operator, direction='', comparison=_NEGATION[operator.comparison])})"


def refuse_on_mdp(text: str) -> None:
    """Raise if a property needs the time that an MDP with one step per failure has lost."""
    advice = "Time bounds need the Markov automaton: compile to .jani, or with --ma."
    if has_bound(text):
        raise UnsupportedError(f"an MDP would take the bound in {text} for steps. {advice}")
    if any(operator.runs_on for operator in operators(text)):
        raise UnsupportedError(
            f"in an MDP no time passes after the last failure, so {text} would mean something else. "
            "Compile to .jani, or with --ma."
        )


def refuse_on_flat(text: str, flat: Flat) -> None:
    """Raise if a property can tell a CTMC that is listed state by state from the tree's own model."""
    found = list(operators(text))
    cause = ""
    if counts_steps(text):
        cause = "counts steps, and that CTMC has fewer of them"
    elif len(flat.chain.start) > 1:
        if not (found and all(map(_is_blind_to_start, found))) or sole_operator(bare(text)) is None:
            cause = "could see the extra initial state that stands for the coins"
    elif flat.has_instant_states and any(list(operators(operator.path)) for operator in found):
        cause = "has a nested operator, which could see the states that take no time"
    elif flat.hides_outcomes and not (sole_operator(bare(text)) and _is_blind_to_instants(found[0])):
        cause = "could see the states that take no time, which that CTMC leaves out"
    if cause:
        raise UnsupportedError(
            f"this tree is exported as a CTMC, state by state. The property {text} {cause}. {_KEEP_ALL}"
        )


def _is_blind_to_instants(operator: Operator) -> bool:
    is_long_run = operator.letter in ("S", "LRA")
    return is_long_run or operator.runs_on or bool(_REACHING.fullmatch(masked(operator.path)))


def _is_blind_to_start(operator: Operator) -> bool:
    if operator.letter in ("R", "T"):
        return re.sub(r"[\s()]", "", operator.path) == 'F"failed"'
    if operator.letter != "P":
        return not list(operators(operator.path))
    reaching = _REACHING.fullmatch(masked(operator.path))
    if reaching is None:
        return False
    return not reaching["deadline"] or (operator.asks_value and bool(deadlines([str(operator)])))


def deadlines(properties: Sequence[str]) -> list[float]:
    """Return the deadlines above 0 that the properties give as plain numbers."""
    found = []
    for text in properties:
        for operator in operators(text):
            reaching = _REACHING.fullmatch(masked(operator.path))
            if reaching and re.fullmatch(_NUMBER, reaching["deadline"] or ""):
                found.append(float(reaching["deadline"]))
    return [deadline for deadline in found if deadline > 0]
