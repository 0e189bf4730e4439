"""The properties that go with an exported model.

A user's property is written so that it means in the export what it means to `check`, or it is refused.
"""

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
    probability_of,
    refuse_unoffered,
    replace_operators,
    sole_operator,
)
from faultbridge.compiler.naming import relabel
from faultbridge.compiler.prism.flatten import Flat
from faultbridge.support.errors import InputError, UnsupportedError

_DIRECTIONS = ("min", "max")
_OPPOSITE_COMPARISON = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_NUMBER = r"\d+\.?\d*(?:[eE][-+]?\d+)?"
# F, perhaps with a deadline, and a goal that stays true once it is: labels joined by & and |.
_REACHING_LASTING_GOAL = re.compile(rf'F\s*(?:<=?\s*(?P<deadline>{_NUMBER}|\w+))?(?:[\s()&|]|"_*")+')


def standard_properties(kind: str, times: Sequence[float], *, has_time_zero: bool) -> dict[str, str]:
    """Return the unreliability at each time, the MTTF and the probability of ever failing, by name."""
    questions = {}
    if kind != "mdp":  # an MDP has no time bounds
        for number, time in enumerate(times, 1):
            if time > 0 or has_time_zero:
                questions[_unreliability_name(number, len(times))] = probability_of(f'F<={time!r} "failed"')
    questions |= _questions_without_deadline()
    return question_texts(questions, has_choices=kind != "ctmc")


def walk_properties(times: int, *, has_time: bool) -> dict[str, str]:
    """Return the same for the DTMC of a static tree, which is asked about so many times.

    A tree without time has one unreliability at all times, and needs none. One that `has_time` is written for one
    time, and so can tell nothing else.
    """
    questions = {}
    for number in range(1, max(times, 1) + 1):
        questions[_unreliability_name(number, times)] = probability_of('F "failed"')
    if not has_time:
        questions |= _questions_without_deadline()
    return question_texts(questions, has_choices=False)


def _unreliability_name(number: int, times: int) -> str:
    return f"unreliability{number}" if times > 1 else "unreliability"


def _questions_without_deadline() -> dict[str, Operator]:
    ever_failing = probability_of('F "failed"')
    return {"mttf": replace(ever_failing, letter="R", reward='{"time"}'), "ever_failing": ever_failing}


def asks_only_what_ever_fails(text: str) -> bool:
    """Whether a property is the probability of reaching some failures, with no deadline. It sees no single step."""
    operator = sole_operator(bare(text))
    if operator is None or operator.letter != "P":
        return False
    reaching = _reaching_lasting_goal(operator)
    return reaching is not None and not reaching["deadline"]


def question_texts(questions: Mapping[str, Operator], *, has_choices: bool) -> dict[str, str]:
    """Spell questions for a value. With choices there is no single value, so each gets a min and a max."""
    texts = {}
    for name, question in questions.items():
        if has_choices:
            for direction in _DIRECTIONS:
                texts[f"{name}_{direction}"] = str(question.value(direction))
        else:
            texts[name] = str(question)
    return texts


def exported_properties(
    asked: Sequence[str], labels: Mapping[str, str], *, has_choices: bool, taken: Sequence[str] = ()
) -> dict[str, str]:
    """Return a user's properties by name, which must not be among those `taken`.

    With choices, a property that says neither min nor max is written as both.
    """
    written: dict[str, str] = {}
    for number, text in enumerate(asked, 1):
        refuse_unoffered(text)
        _refuse_conditional(text)
        name = own_name(text) or f"property{number}"
        formula = relabel(bare(text), labels)
        for key, version in _versions(name, formula, has_choices).items():
            if key in written or key in taken:
                raise InputError(f'the property {text} needs another name, since the export has a "{key}"')
            written[key] = replace_operators(version, _in_common_syntax)
    return written


def _refuse_conditional(text: str) -> None:
    if any(conditional_parts(operator.path) for operator in operators(text)):
        raise UnsupportedError(
            f"the property {text} is conditional, which neither PRISM nor JANI can say. "
            "Export P=? [(F a) & (F b)] and P=? [F b], and divide them"
        )


def _versions(name: str, formula: str, has_choices: bool) -> dict[str, str]:
    operator = sole_operator(formula)
    if operator is None or not has_choices:
        return {name: formula}
    if operator.asks_value and not operator.direction:
        return question_texts({name: operator}, has_choices=True)
    return {name: formula}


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

    # In PRISM a threshold has no direction: it must hold however the choices fall. So Pmin>0.5 is P>0.5,
    # and Pmax>0.5 is !P<=0.5.
    worst_direction = "min" if operator.comparison.startswith(">") else "max"
    undirected = replace(operator, direction="")
    if operator.direction == worst_direction:
        return str(undirected)
    opposite = replace(undirected, comparison=_OPPOSITE_COMPARISON[operator.comparison])
    return f"(!{opposite})"


def refuse_on_mdp(text: str) -> None:
    """Raise if a property needs the time that an MDP with one step per failure has lost."""
    if has_bound(text):
        raise UnsupportedError(
            f"an MDP would take the bound in {text} for steps. "
            "Time bounds need the Markov automaton: compile to .jani, or with --ma."
        )
    if any(operator.runs_on for operator in operators(text)):
        raise UnsupportedError(
            f"in an MDP no time passes after the last failure, so {text} would mean something else. "
            "Compile to .jani, or with --ma."
        )


def refuse_on_flat(text: str, flat: Flat) -> None:
    """Raise if a property can tell a CTMC that is listed state by state from the tree's own model."""
    difference = _visible_difference(text, flat)
    if difference is not None:
        raise UnsupportedError(
            f"this tree is exported as a CTMC, state by state. The property {text} {difference}. "
            "Compile with --ma, which keeps every step, or use `faultbridge check`"
        )


def _visible_difference(text: str, flat: Flat) -> str | None:
    """Say how a property could see what flattening has changed, or return None if it cannot."""
    if counts_steps(text):
        return "counts steps, and that CTMC has fewer of them"
    all_operators = list(operators(text))
    is_one_operator = bool(all_operators) and sole_operator(bare(text)) is not None
    if flat.tosses_coins:
        if is_one_operator and all(map(_is_blind_to_start, all_operators)):
            return None
        return "could see the extra initial state that stands for the coins"
    if flat.has_instant_states and any(map(_has_nested_operator, all_operators)):
        return "has a nested operator, which could see the states that take no time"
    if flat.hides_outcomes:
        if is_one_operator and _is_blind_to_instants(all_operators[0]):
            return None
        return "could see the states that take no time, which that CTMC leaves out"
    return None


def _has_nested_operator(operator: Operator) -> bool:
    return bool(list(operators(operator.path)))


def _is_blind_to_instants(operator: Operator) -> bool:
    """States that take no time add nothing to a share of time or to a reward, and a lasting goal outlives them."""
    if operator.letter in ("S", "LRA") or operator.runs_on:
        return True
    return _reaching_lasting_goal(operator) is not None


def _is_blind_to_start(operator: Operator) -> bool:
    """Whether the extra initial state of `from_chain.listed_ctmc` leaves an operator's value as it is."""
    if operator.letter in ("R", "T"):  # that state's reward is made for the time to the top event
        return re.sub(r"[\s()]", "", operator.path) == 'F"failed"'
    if operator.letter != "P":  # the long run does not depend on the first moments
        return not _has_nested_operator(operator)
    reaching = _reaching_lasting_goal(operator)
    if reaching is None:
        return False
    if not reaching["deadline"]:
        return True
    # The start rate can be made high enough only for a known deadline, and a threshold sees the least error.
    return operator.asks_value and bool(deadlines([str(operator)]))


def _reaching_lasting_goal(operator: Operator) -> re.Match[str] | None:
    return _REACHING_LASTING_GOAL.fullmatch(masked(operator.path))


def deadlines(properties: Sequence[str]) -> list[float]:
    """Return the deadlines above 0 that the properties give as plain numbers."""
    found = []
    for text in properties:
        for operator in operators(text):
            reaching = _reaching_lasting_goal(operator)
            deadline = reaching["deadline"] if reaching else None
            if deadline and re.fullmatch(_NUMBER, deadline):
                found.append(float(deadline))
    return [deadline for deadline in found if deadline > 0]
