"""Compile trees through the gate templates into PRISM text."""
