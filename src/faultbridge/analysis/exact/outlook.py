"""What the user of an exported model should expect: its states, the command that solves it, and whether any does.

The limits come from runs of PRISM 4.10 on public trees, which docs/benchmarks.md lists. A model within them takes
PRISM about a minute at most. We call any other *hopeless*, although hours and much memory may still solve it.
"""

from __future__ import annotations

from faultbridge.compiler.machine import Machine
from faultbridge.compiler.prism.flatten import Flat
from faultbridge.compiler.state_count import count_states
from faultbridge.model.request import Outlook, StateCount

# The explicit engine evaluates every guard in every state, so its work is their product.
_MOST_EXPLICIT_STATES = 1_000_000
_MOST_EXPLICIT_WORK = 10**9
_FEW_STATES = 100_000  # up to here it is quick, and fits the 1 GB that some versions of PRISM give Java
# The sparse engine builds a model symbolically, which is quicker for many modules, and then needs a vector of states.
_MOST_SYMBOLIC_STATES = 5_000_000

# PRISM cuts off a time bound's Poisson sum at epsilon / 8, and accepts no epsilon below 8e-10.
_PRECISION = ("-epsilon", "1e-9")


def outlook_of_machine(machine: Machine, *, modular: bool = False) -> Outlook:
    """Judge a model that is written command by command. A `modular` one has a module for each element."""
    count = count_states(machine)
    if modular and count.states > _FEW_STATES:
        # A chain with slow and fast rates can seem to be at rest long before it is.
        options = ("-sparse", "-nossdetect", *_PRECISION)
        return Outlook(count, options, hopeless=not count.exact or count.states > _MOST_SYMBOLIC_STATES)
    return explicit_outlook(count)


def outlook_of_list(flat: Flat) -> Outlook:
    """Judge a model that is written state by state, and so has a guard for each."""
    states = len(flat.rates) + flat.tosses_coins
    return explicit_outlook(StateCount(states), guards=states)


def explicit_outlook(count: StateCount, guards: int = 1) -> Outlook:
    """Judge a model for the explicit engine."""
    memory = ("-javamaxmem", "4g") if count.states > _FEW_STATES else ()
    is_too_large = count.states > _MOST_EXPLICIT_STATES or count.states * guards > _MOST_EXPLICIT_WORK
    return Outlook(count, ("-explicit", *_PRECISION, *memory), hopeless=is_too_large or not count.exact)
