"""Suites: models, questions and expected answers in a YAML file. docs/suites.md describes the format."""
