"""The JSON format for recovery automata."""
