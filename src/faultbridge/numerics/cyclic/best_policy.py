"""The least share of time down that any way of deciding can have, by Howard's policy iteration.

`policy_values.py` gives the gain and the bias of each state under a policy. A decision then changes to an option with a
lower gain. Only if none can does it change to one with the same gain and a lower bias. When nothing changes, the
values solve the optimality equations. Then no way of deciding does better, even with a memory, a clock or dice.

The first failure is the same problem, in a process that stays down. There the gain is the probability of ever failing.
If that is 1 everywhere, the bias is the MTTF with a minus sign.
"""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal, localcontext
from typing import NamedTuple

from faultbridge.numerics.cyclic.decisions import DecisionProcess, Policy, Regret, Regrets
from faultbridge.numerics.cyclic.policy_values import (
    DIGITS,
    ZERO,
    Values,
    Weights,
    chain_values,
    too_stiff,
    weighted_sum,
)
from faultbridge.numerics.lumping import Mix

_TIE = Decimal("1e-45")  # relative to the largest value; a smaller difference may be rounding
_MOST_ERROR = Decimal("1e-12")  # relative; what the ties and the rounding may add up to
_MOST_ROUNDS = 200


class Optimum(NamedTuple):
    """The best that can be had from the start."""

    share_down: float
    time_up: float  # in all; infinite unless every policy ends up down for good
    regrets: Regrets


class PolicyIteration:
    """Holds a process in long decimals."""

    def __init__(self, process: DecisionProcess) -> None:
        self._resting = process.resting
        self._down: list[bool] = process.down.tolist()
        with localcontext(prec=DIGITS):
            self._start = _probabilities(process.start)
            self._exits = [{node: Decimal(rate) for node, rate in row.items()} for row in process.exits]
            self._options = [list(map(_probabilities, options)) for options in process.options]

    def optimum(self, first: Policy) -> Optimum:
        """Improve the `first` policy until no decision can be improved."""
        policy = list(first)
        with localcontext(prec=DIGITS):
            for _ in range(_MOST_ROUNDS):
                values = self._values(policy)
                regrets = self._regrets(values)
                if not _improve(policy, regrets):
                    return self._proved(values, regrets)
        raise too_stiff()

    def regrets_under(self, policy: Policy) -> Regrets:
        """Return what each option loses if it is taken once, and the policy is followed from then on."""
        with localcontext(prec=DIGITS):
            return self._regrets(self._values(policy))

    def _values(self, policy: Policy) -> Values:
        """Return the values of all nodes. Those of a decision are the values of its chosen option."""
        chosen = [options[position] for options, position in zip(self._options, policy, strict=True)]
        ends: list[Weights] = []  # by decision: where it comes to rest

        def at_rest(weights: Weights) -> Weights:
            resting: Weights = {}
            for node, weight in weights.items():
                if node < self._resting:
                    resting[node] = resting.get(node, ZERO) + weight
                    continue
                for state, share in ends[node - self._resting].items():
                    resting[state] = resting.get(state, ZERO) + weight * share
            return resting

        for option in chosen:
            ends.append(at_rest(option))
        rates = [at_rest(row) for row in self._exits]
        for state, row in enumerate(rates):
            row.pop(state, None)

        values = chain_values(rates, self._down)
        for option in chosen:
            values.gain.append(weighted_sum(option, values.gain))
            values.bias.append(weighted_sum(option, values.bias))
        return values

    def _regrets(self, values: Values) -> Regrets:
        gain_tie = _TIE * max(values.gain)
        bias_tie = _TIE * max(map(abs, values.bias))
        regrets = []
        for options in self._options:
            gains = [weighted_sum(option, values.gain) for option in options]
            biases = [weighted_sum(option, values.bias) for option in options]
            in_gain = _above(min(gains), gains, gain_tie)
            best_bias = min(bias for bias, lost in zip(biases, in_gain, strict=True) if not lost)
            regrets.append(list(zip(in_gain, _above(best_bias, biases, bias_tie), strict=True)))
        return regrets

    def _proved(self, values: Values, regrets: Regrets) -> Optimum:
        """Return the values at the start, having checked that the optimality equations hold well enough for them."""
        share_down = weighted_sum(self._start, values.gain)
        can_stay_up = any(gain < 1 for gain in values.gain[: self._resting])
        if self._most_missed(values, regrets) > _MOST_ERROR * share_down > 0:
            raise too_stiff()
        time_up = Decimal("inf") if can_stay_up else -weighted_sum(self._start, values.bias)
        return Optimum(float(share_down), float(time_up) + 0.0, regrets)  # adding 0 drops the sign of -0.0

    def _most_missed(self, values: Values, regrets: Regrets) -> Decimal:
        """Return the most that the best options could save on the gain in any state, for each unit of time there."""
        bias = values.bias[: self._resting]
        for options, lost in zip(self._options, regrets, strict=True):
            keeping_gain = [option for option, regret in zip(options, lost, strict=True) if not regret[0]]
            bias.append(min(weighted_sum(option, bias) for option in keeping_gain))
        missed = ZERO
        for state, row in enumerate(self._exits):
            drift = sum((rate * (bias[node] - bias[state]) for node, rate in row.items()), ZERO)
            missed = max(missed, values.gain[state] - self._down[state] - drift)
        return missed


def _probabilities(mix: Mix) -> Weights:
    """The floats add up to 1 only in their first 16 digits."""
    total = sum(map(Decimal, mix.values()), ZERO)
    return {node: Decimal(share) / total for node, share in mix.items()}


def _above(best: Decimal, values: Sequence[Decimal], tie: Decimal) -> list[float]:
    return [float(value - best) if value - best > tie else 0.0 for value in values]


def _improve(policy: list[int], regrets: Regrets) -> bool:
    """Change the decisions that lose in gain, or if there are none, those that lose in bias. Say if any changed."""
    of_policy: list[Regret] = [lost[position] for lost, position in zip(regrets, policy, strict=True)]
    in_gain = [decision for decision, (gain, _) in enumerate(of_policy) if gain]
    losing = in_gain or [decision for decision, (_, bias) in enumerate(of_policy) if bias]
    for decision in losing:
        policy[decision] = regrets[decision].index(min(regrets[decision]))
    return bool(losing)
