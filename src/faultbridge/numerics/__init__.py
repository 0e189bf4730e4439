"""Numerical methods on what Storm has built, and on the static skeleton."""
