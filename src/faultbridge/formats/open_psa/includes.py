"""Put the content of other files in the place of each <xi:include>.

A model may come from anywhere, so it can name only files in or below its own folder, and never a URL.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from faultbridge.formats.common.limits import (
    MAX_BYTES,
    MAX_IMPORTS,
    MAX_MEGABYTES,
    MAX_NESTING,
    MAX_TAGS,
    too_deep,
)
from faultbridge.formats.common.text import Source, read_source, refuse_empty
from faultbridge.formats.common.tree_input import TreeInput
from faultbridge.formats.common.values import Invalid, Refused
from faultbridge.formats.common.xml_source import Node, load_xml
from faultbridge.formats.open_psa.schema import ROOTS, check_node, required_attribute

# A plain path of tags from the root, in which "*" is any tag.
_POINTER = re.compile(r"xpointer\(\s*((?:/(?:\*|[\w-]+))+)\s*\)")
_SCHEME_OR_DRIVE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:|//")


class Includes:
    """Follows the includes of one model. A file counts against the limits each time that it is included."""

    def __init__(self, given: TreeInput) -> None:
        self._given = given
        self._folder = Path()
        self._files = 0
        self._characters = sum(len(source.text) for source in given.sources)
        self._tags = 0

    def resolve(self, root: Node) -> None:
        """Change the nodes of a file that the user has named."""
        file = Path(root.file)
        self._folder = file.parent.resolve()
        self._resolve_within(root, (file.resolve(),), depth=1)

    def _resolve_within(self, parent: Node, open_files: tuple[Path, ...], depth: int) -> None:
        if depth > MAX_NESTING:
            raise too_deep(parent.where)
        children = []
        for node in parent.children:
            if node.tag.rpartition(":")[2] != "include":
                if node.children:
                    self._resolve_within(node, open_files, depth + 1)
                children.append(node)
                continue
            try:
                children += self._included(node, open_files, depth)
            except Invalid as error:
                # Reading on would report all that the file was to define as missing.
                self._given.builder.report(error, node.where)
                self._given.builder.fail()
        parent.children = children

    def _included(self, include: Node, open_files: tuple[Path, ...], depth: int) -> list[Node]:
        check_node(include, ("href", "file", "xpointer", "parse"))
        if include.attributes.get("parse", "xml").strip() != "xml":
            raise Refused('only XML can be included, so "parse" must be "xml"')
        path = self._path(include)
        if path.resolve() in open_files:
            raise Invalid(f'the includes form a cycle: "{path}" is being read already')

        root = load_xml(self._read(path))
        holder = Node("", {}, root.file, root.line, [root])
        self._resolve_within(holder, (*open_files, path.resolve()), depth)
        return list(_without_roots(_pointed_at(holder, include)))

    def _path(self, include: Node) -> Path:
        if "file" in include.attributes:  # the format's own, older spelling
            written = required_attribute(include, "file")
        else:
            written = unquote(required_attribute(include, "href"))
        written = written.replace("\\", "/")
        if _SCHEME_OR_DRIVE.match(written):
            raise Refused(
                f'cannot include "{written}": give a path below the folder of the model, never a URL'
            )
        path = Path(include.file).parent / written
        try:
            # Links are followed first, so that none can lead out of the folder.
            if not Path(os.path.realpath(path)).is_relative_to(self._folder):
                raise Refused(
                    f'cannot include "{written}": it lies outside the folder of the model. '
                    "Name it on the command line instead"
                )
            if not path.is_file():
                raise Invalid(f'cannot include "{written}": there is no such file')
        except (OSError, ValueError) as error:  # a name that is too long, or holds a null
            raise Invalid(f'cannot include "{written}": {getattr(error, "strerror", error)}') from None
        return path

    def _read(self, path: Path) -> Source:
        source = read_source(path)
        refuse_empty(source)
        self._given.sources.append(source)
        for warning in source.warnings:
            self._given.builder.warn(warning.cause, warning.where)

        self._files += 1
        self._characters += len(source.text)
        self._tags += source.text.count("<") - source.text.count("</")
        if self._files > MAX_IMPORTS or self._characters > MAX_BYTES or self._tags > MAX_TAGS:
            limits = f"{MAX_IMPORTS:,} files, {MAX_MEGABYTES} MB or {MAX_TAGS:,} tags"
            raise Invalid(f"the includes exceed {limits} in all, which is the limit")
        return source


def _pointed_at(holder: Node, include: Node) -> list[Node]:
    """Return the nodes that an include asks for. The `holder` holds the root of the file."""
    pointer = include.attributes.get("xpointer", "").strip()
    if not pointer:
        return holder.children
    plain_path = _POINTER.fullmatch(pointer)
    if plain_path is None:
        raise Refused(
            f'the xpointer "{pointer[:60]}" is not supported; give a path, as in xpointer(/opsa-mef/*)'
        )
    nodes = [holder]
    for tag in plain_path[1].lower().split("/")[1:]:
        nodes = [child for node in nodes for child in node.children if tag in ("*", child.tag)]
    if not nodes:
        raise Invalid(f'the xpointer "{pointer[:60]}" finds nothing in "{holder.file}"')
    return nodes


def _without_roots(nodes: list[Node]) -> Iterator[Node]:
    """A whole model stands for what it holds."""
    for node in nodes:
        yield from node.children if node.tag in ROOTS else [node]
