"""The verb `convert`: write a tree in another format."""

from faultbridge.formats import convert

__all__ = ["convert"]
