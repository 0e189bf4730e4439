"""Helpers for the tests of readers and writers."""

import pytest

from faultbridge import InputError, check
from faultbridge.formats import parse_tree


def failure(function, *arguments, **options):
    """Return the input error that a call must raise."""
    with pytest.raises(InputError) as caught:
        function(*arguments, **options)
    return caught.value


def only_problem(text, format):
    [problem] = failure(parse_tree, text, format).problems
    return problem


def yaml_tree(body, top="T"):
    """The body starts on line 3."""
    return f"version: 1\ntop: {top}\n{body}"


def probability(tree, *times):
    [result] = check(tree, times=times).results
    assert result.min == result.max
    return result.min


def saved(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
