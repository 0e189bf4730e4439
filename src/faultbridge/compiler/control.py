"""A recovery strategy as the compiler takes it: in the names of a net, and in parts that can go to clusters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from faultbridge.compiler.options import Observer, Options, RuledGate
from faultbridge.model.net import Net
from faultbridge.model.semantics import CLOSED_LOOP


@dataclass(frozen=True)
class Control:
    """Automata and rules. The spare gates that are not `commanded` keep the fixed order."""

    observers: Sequence[Observer] = ()
    rules: Mapping[str, RuledGate] = field(default_factory=dict)
    # The gates of the rules and of the automata. An automaton may command a gate, and never let it claim.
    commanded: frozenset[str] = frozenset()

    @property
    def ties(self) -> list[list[str]]:
        """For each automaton and each gate with rules: what it reads and commands, which one cluster must hold."""
        ties = [observer.involved for observer in self.observers]
        ties += [[gate, *ruled.reads] for gate, ruled in self.rules.items()]
        return ties

    @property
    def involved(self) -> list[str]:
        """The elements that no reduction may rename, merge or drop."""
        return list(dict.fromkeys(name for tie in self.ties for name in tie))

    def within(self, cluster: Net) -> Control:
        """Return the part that acts on a cluster, which was split off with `ties`."""
        names = cluster.elements.keys()
        return Control(
            [observer for observer in self.observers if observer.events <= names],
            {gate: ruled for gate, ruled in self.rules.items() if gate in names},
            self.commanded.intersection(names),
        )

    def options(self, net: Net, reduced: Options | None = None) -> Options:
        """Return how to compile a net in closed loop. `reduced` has what the reductions have found out."""
        # What an automaton reads or commands stays relevant, even once the tree no longer cares about it.
        pinned = {name for observer in self.observers for name in observer.involved}
        return replace(
            reduced or Options(),
            semantics=CLOSED_LOOP,
            observers=self.observers,
            rules=self.rules,
            automatic=net.spares.keys() - self.commanded,
            pinned=pinned,
        )
