"""The least unreliability of an NDDFT with a clock: the brute force's states in one ODE, for SciPy to solve."""

import numpy as np
from scipy.integrate import solve_ivp


def least_unreliability(oracle, time):
    """`oracle` is a `BruteForce`. The unknowns are the least chances to fail in the time that is left."""
    failed = 0
    numbers, states = {oracle.initial: 1}, [None, oracle.initial]
    sources, rates, first_choices, choices = [], [], [], []

    def number(state):
        if oracle.tree.top in state.failed:
            return failed
        if state not in numbers:
            numbers[state] = len(states)
            states.append(state)
        return numbers[state]

    for source, state in enumerate(states):
        for rate, events in oracle.faults(state) if state else ():
            sources.append(source)
            rates.append(rate)
            first_choices.append(len(choices))
            choices += [number(after) for _, after in oracle.outcomes(state, events)]
    if not sources:
        return 0.0
    sources, rates, choices = np.array(sources), np.array(rates), np.array(choices)

    def slope(_, values):
        best = np.minimum.reduceat(values[choices], first_choices)
        return np.bincount(sources, rates * (best - values[sources]), len(states))

    start = np.eye(1, len(states), failed)[0]
    return solve_ivp(slope, (0, time), start, method="DOP853", rtol=1e-11, atol=1e-15).y[1, -1]
