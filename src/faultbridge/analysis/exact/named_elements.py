"""Check the names of elements that a user gives in a question."""

from __future__ import annotations

from faultbridge.model.tree import Event, Gate, Tree
from faultbridge.support.errors import InputError, Location, suggestion


def failing_element(tree: Tree, name: str) -> str:
    """Return the name, having checked that it is an event or a gate. Other elements cannot fail."""
    if isinstance(tree.elements.get(name), Event | Gate):
        return name
    known = [element.name for element in (*tree.events, *tree.gates)]
    cause = f'the tree has no event or gate "{name}"{suggestion(name, known)}'
    raise InputError(cause, Location(tree.source))
