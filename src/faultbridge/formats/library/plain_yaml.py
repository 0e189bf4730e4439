"""A short cut for the built-in manifest, which every run reads: importing PyYAML takes too long for that."""

from __future__ import annotations

import re
from typing import Any

_LINE = re.compile(r"((?:  )*)([a-z_]+):(?: ((?!null$|Null$|NULL$)[A-Za-z0-9][^#:]*(?<! )))?")


def plain_mappings(text: str) -> dict[str, Any] | None:
    """Return what the YAML reader would, if the text is only nested `key: text` lines, and else None."""
    root: dict[str, Any] = {}
    path = [root]
    for line in text.split("\n"):
        if not line or line.lstrip(" ").startswith("#"):
            continue
        match = _LINE.fullmatch(line)
        if match is None:
            return None
        depth, key, value = len(match[1]) // 2, match[2], match[3]
        if depth >= len(path) or key in path[depth] or (depth < len(path) - 1 and not path[-1]):
            return None
        del path[depth + 1 :]
        path[depth][key] = value or {}
        if value is None:
            path.append(path[depth][key])
    return root if path[-1] else None
