"""The JSON format for recovery: version 1 holds one automaton, and version 2 a strategy."""

AUTOMATON_VERSION = 1
STRATEGY_VERSION = 2
