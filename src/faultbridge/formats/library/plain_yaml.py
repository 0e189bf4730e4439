"""A short cut for the built-in manifest, which every run reads: importing PyYAML takes too long for that."""

from __future__ import annotations

import re
from typing import Any

# A text that YAML takes as it stands: it is no null, starts with a letter or digit, and has no "#" or ":".
_PLAIN_TEXT = r"(?!null$|Null$|NULL$)[A-Za-z0-9][^#:]*(?<! )"
_LINE = re.compile(rf"(?P<indent>(?:  )*)(?P<key>[a-z_]+):(?: (?P<text>{_PLAIN_TEXT}|null))?")


def plain_mappings(text: str) -> dict[str, Any] | None:
    """Return what the YAML reader would, if the text is only nested `key: text` lines, and else None."""
    root: dict[str, Any] = {}
    open_mappings = [root]  # one for each level of indentation
    for line in text.split("\n"):
        if not line or line.lstrip(" ").startswith("#"):
            continue
        parts = _LINE.fullmatch(line)
        if parts is None:
            return None
        depth = len(parts["indent"]) // 2
        if depth >= len(open_mappings):
            return None
        closes_a_mapping = depth < len(open_mappings) - 1
        if closes_a_mapping and not open_mappings[-1]:
            return None  # a key with nothing below it, which is null to YAML
        del open_mappings[depth + 1 :]

        mapping = open_mappings[depth]
        key = parts["key"]
        if key in mapping:
            return None
        if parts["text"] is None:
            mapping[key] = {}
            open_mappings.append(mapping[key])
        elif parts["text"] == "null":
            mapping[key] = None
        else:
            mapping[key] = parts["text"]
    return root if open_mappings[-1] else None
