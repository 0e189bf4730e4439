"""Importance measures: how much each element adds to the risk."""
