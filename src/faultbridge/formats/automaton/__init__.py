"""The JSON format for recovery automata."""

VERSION = 1
