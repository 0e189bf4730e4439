"""The manifest of a gate library."""
