"""The semantics under which a tree can be read. docs/semantics.md and the two pages on masking define them.

A semantics says how a tree is lowered to a net, how that net is compiled, and what may be asked of it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

from faultbridge.model.expr import ZERO, Expr
from faultbridge.model.lowering import lower
from faultbridge.model.net import Net
from faultbridge.model.tree import Tree
from faultbridge.model.tree.parameters import Number, masking_probability
from faultbridge.support.errors import UnsupportedError

SemanticsName = Literal["dft", "nddft", "masking-dtmc", "masking-mdp", "masking-ctmc"]

# Who decides what a spare gate claims: the fixed order, a scheduler, a recovery automaton, or
# a controller that waits for the reports of observers.
# The template of the spare gate knows these words as its `policy`.
ClaimPolicy = Literal["fixed", "open", "commanded", "late"]


@dataclass(frozen=True)
class TimedSemantics:
    """Events fail in time."""

    name: SemanticsName
    title: str  # for the header of an exported model
    claims: ClaimPolicy
    # Do an event, the dependents that it triggers and the claims that follow form one step, as in an NDDFT?
    atomic_steps: bool
    # May a gate mask the failure of an input? If so, those that state no probability have the default.
    masks: bool = False
    default_masking: Number | None = None

    def with_default_masking(self, probability: Number | None) -> TimedSemantics:
        """Return this semantics with the probability that a user gives as `masking`."""
        return replace(self, default_masking=probability)

    def masking_of_gates(self, tree: Tree) -> dict[str, Expr]:
        """Return the gates that can mask a failure, each with its probability."""
        if not self.masks:
            return {}
        default = masking_probability(self.default_masking)
        probabilities = {}
        for gate in tree.gates:
            probability = default if gate.masking is None else gate.masking
            if probability is ZERO:
                continue
            if not tree.library.gates[gate.kind].built_in:
                cause = (
                    f"under {self.name} a library's own gate cannot mask, since only its template knows which "
                    "failure would fail it; give it the masking probability 0"
                )
                raise UnsupportedError(cause, gate.where, gate.name)
            # No failure of its input fails a NOT, so it has nothing to mask.
            if gate.kind != "not":
                probabilities[gate.name] = probability
        return probabilities

    def lower(self, tree: Tree, outputs: Sequence[str] = ()) -> Net:
        """Return the net whose outputs stand for the top event, and then for `outputs`."""
        return lower(tree, outputs, together=self.atomic_steps, masking=self.masking_of_gates(tree))


@dataclass(frozen=True)
class MaskingSemantics:
    """One fault climbs the tree, and each gate may mask it. There is no time."""

    name: SemanticsName
    # Where a fault can take several ways, does a scheduler choose (an MDP), or chance (a DTMC)?
    mdp: bool
    # The masking probability of the gates that have none of their own.
    default_masking: Number | None = None
    masks: ClassVar[bool] = True

    def with_default_masking(self, probability: Number | None) -> MaskingSemantics:
        """Return this semantics with the probability that a user gives as `masking`."""
        return replace(self, default_masking=probability)


Semantics = TimedSemantics | MaskingSemantics

DFT = TimedSemantics("dft", "dft (fixed order)", claims="fixed", atomic_steps=False)
NDDFT = TimedSemantics("nddft", "nddft (open claims)", claims="open", atomic_steps=True)
MASKING_DTMC = MaskingSemantics("masking-dtmc", mdp=False)
MASKING_MDP = MaskingSemantics("masking-mdp", mdp=True)
MASKING_CTMC = TimedSemantics(
    "masking-ctmc", "masking-ctmc (fixed order, gates mask)", claims="fixed", atomic_steps=False, masks=True
)

# Two ways to settle the open claims of an NDDFT. A user reaches them through `--recovery` and `synthesize`.
CLOSED_LOOP = TimedSemantics(
    "nddft", "nddft (closed loop with a recovery automaton)", claims="commanded", atomic_steps=True
)
NDDFT_IN_FIXED_ORDER = TimedSemantics("nddft", "nddft (fixed order)", claims="fixed", atomic_steps=True)
# Under partial observation a spare gate is down until the controller, which hears only reports, claims for it.
OBSERVED = TimedSemantics("nddft", "nddft (late claims after reports)", claims="late", atomic_steps=True)

# The semantics that a user can name.
BY_NAME: dict[str, Semantics] = {
    "dft": DFT,
    "nddft": NDDFT,
    "masking-dtmc": MASKING_DTMC,
    "masking-mdp": MASKING_MDP,
    "masking-ctmc": MASKING_CTMC,
}
