"""What the user of an exported model should expect: its states, the command that solves it, and whether any does.

The limits come from runs of PRISM 4.10 on public trees, which docs/benchmarks.md lists. A model within them takes
PRISM a minute or two at most. We call any other *hopeless*, although hours and much memory may still solve it.

The command always takes the explicit engine. The others were no faster on any of those trees, and their decision
diagrams take a rate below 1e-15 for 0.
"""

from __future__ import annotations

from faultbridge.compiler.machine import Machine
from faultbridge.compiler.prism.flatten import Flat
from faultbridge.compiler.state_count import count_states
from faultbridge.model.export import Outlook, StateCount

_MOST_STATES = 1_000_000
_MOST_WORK = 10**9  # the states, times the operators that may be evaluated in each
_FEW_STATES = 100_000  # these fit into the memory that Java gets on a small machine

# PRISM cuts off a time bound's Poisson sum at epsilon / 8, and accepts no epsilon below 8e-10.
_OPTIONS = ("-explicit", "-epsilon", "1e-9")


def outlook_of_machine(machine: Machine) -> Outlook:
    """Judge a model that is written command by command. PRISM expands its formulas, so each use of one counts."""
    operators = 0
    for command in machine.commands:
        operators += command.guard.size
        for branch in command.branches:
            operators += sum(term.size for term in branch.updates.values())
    return outlook_of(count_states(machine), operators)


def outlook_of_list(flat: Flat) -> Outlook:
    """Judge a model that is written state by state, and so has a guard for each."""
    states = len(flat.rates) + flat.tosses_coins
    return outlook_of(StateCount(states), operators=states)


def outlook_of(count: StateCount, operators: int) -> Outlook:
    """Judge a model by its states, and by the operators that PRISM may have to evaluate in each."""
    memory = ("-javamaxmem", "4g") if count.states > _FEW_STATES else ()
    has_too_many_states = count.states > _MOST_STATES or not count.exact
    has_long_text = not has_too_many_states and count.states * operators > _MOST_WORK
    return Outlook(count, (*_OPTIONS, *memory), has_too_many_states or has_long_text, has_long_text)
