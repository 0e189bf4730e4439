"""Minimal cut sets and single points of failure."""
