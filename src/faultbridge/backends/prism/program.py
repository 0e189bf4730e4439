"""A model in PRISM's language, and what must be known about it to trust PRISM's answers."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from faultbridge.backends.prism.process import Prism, Rejection, Run, our_fault
from faultbridge.support.errors import FaultbridgeError, InputError, Location, UnsupportedError

_KINDS = {
    "dtmc": "dtmc",
    "probabilistic": "dtmc",
    "ctmc": "ctmc",
    "stochastic": "ctmc",
    "mdp": "mdp",
    "nondeterministic": "mdp",
}
_OTHER_KINDS = ("ma", "pta", "pomdp", "popta", "ctmdp", "smg", "lts")
_KIND_WORD = re.compile(rf"^\s*({'|'.join([*_KINDS, *_OTHER_KINDS])})\b(?!\s*[:=])", re.MULTILINE)


@dataclass(frozen=True)
class Program:
    """The text of a model, with values for its open constants."""

    text: str
    kind: str  # dtmc, ctmc or mdp
    # No run has more steps than this, apart from the loop at its end. None if the model may have cycles.
    longest_run: int | None
    rejection: Rejection = our_fault
    constants: Mapping[str, Fraction | float | bool] = field(default_factory=dict)

    @classmethod
    def from_user_text(
        cls, text: str, source: str, constants: Mapping[str, Fraction | float | bool]
    ) -> Program:
        """Take a user's own file, whose faults are bad input."""

        def rejection(cause: str) -> FaultbridgeError:
            return InputError(f"PRISM cannot use this model: {cause}", Location(source))

        named = _KIND_WORD.search(re.sub(r"//[^\n]*", "", text))
        if named is None or named[1] not in _KINDS:
            cause = "the engine prism takes a model that starts with dtmc, ctmc or mdp"
            raise UnsupportedError(cause, Location(source))
        return cls(text, _KINDS[named[1]], None, rejection, constants)

    def with_pace(self, rate: float) -> Program:
        """Return this CTMC with a loop on every state; see `precision`. Its action is one that earns no reward."""
        module = f"module faultbridge_pace\n  [faultbridge_paces] true -> {rate!r} : true;\nendmodule\n"
        return replace(self, text=f"{self.text}\n{module}")

    def run(
        self, prism: Prism, properties: Sequence[str], *, exports: Sequence[str] = (), exact: bool = False
    ) -> Run:
        """Build the model, and check the properties. `exports` are files such as "model.tra".

        With `exact`, PRISM works in fractions. That is slow, and not for time bounds.
        """
        arguments = ["model.prism"]
        if self.constants:
            values = [f"{name}={_spelt(value)}" for name, value in self.constants.items()]
            arguments += ["-const", ",".join(values)]
        if exact:
            arguments.append("-exact")
        elif self.longest_run is None:  # around a cycle, plain iteration can stop far from the answer
            arguments.append("-intervaliter")
        for file in exports:
            arguments += ["-exportmodel", file]
        run = prism.run(
            {"model.prism": self.text}, arguments, properties, exports=exports, rejection=self.rejection
        )
        if run.log.initial_states != 1:
            raise UnsupportedError("the model must have exactly one initial state")
        return run


def _spelt(value: Fraction | float | bool) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    fits_an_int = value == int(value) and -(2**31) < value < 2**31
    return str(int(value)) if fits_an_int else repr(float(value))
