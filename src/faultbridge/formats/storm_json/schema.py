"""The keys that Storm's JSON may have. The format is Storm's, so we publish no JSON Schema for it."""

from __future__ import annotations

from faultbridge.formats.common.storm_events import UNSUPPORTED_ATTRIBUTES

FILE_KEYS = ("toplevel", "parameters", "nodes", "description")

# Besides `data`, a node holds only what an editor needs to draw it.
NODE_KEYS = frozenset(
    {
        "data",
        "position",
        "group",
        "classes",
        "removed",
        "selected",
        "selectable",
        "locked",
        "grabbable",
        "pannable",
    }
)

_KEYS_OF_ANY_ELEMENT = frozenset(
    {"id", "name", "type", "children", "description", "label", "relevant", "parent"}
)
_KEYS_OF_ANY_EVENT = _KEYS_OF_ANY_ELEMENT | {
    "distribution",
    "dorm",
    "interval",
    "repair",
    "res",
    "cov",
    "transient",
    *UNSUPPORTED_ATTRIBUTES,
}

# The keys of `data`, for each type of node that has children.
KEYS_BY_TYPE = {
    "and": _KEYS_OF_ANY_ELEMENT,
    "or": _KEYS_OF_ANY_ELEMENT,
    "vot": _KEYS_OF_ANY_ELEMENT | {"voting"},
    "pand": _KEYS_OF_ANY_ELEMENT | {"inclusive"},
    "por": _KEYS_OF_ANY_ELEMENT | {"inclusive"},
    "spare": _KEYS_OF_ANY_ELEMENT,
    "seq": _KEYS_OF_ANY_ELEMENT,
    "mutex": _KEYS_OF_ANY_ELEMENT,
    "fdep": _KEYS_OF_ANY_ELEMENT,
    "pdep": _KEYS_OF_ANY_ELEMENT | {"probability"},
}

# For each distribution, from its keys to Galileo's names for them.
GALILEO_NAMES = {
    "exponential": {"rate": "lambda"},
    "erlang": {"rate": "lambda", "phases": "phases"},
    "probability": {"prob": "prob"},
    "weibull": {"shape": "shape", "rate": "rate"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
}

# The keys of an event's `data`, for each distribution. A "const" event has failed from the start, or never fails.
KEYS_BY_DISTRIBUTION = {name: _KEYS_OF_ANY_EVENT.union(keys) for name, keys in GALILEO_NAMES.items()}
KEYS_BY_DISTRIBUTION["const"] = _KEYS_OF_ANY_EVENT | {"failed"}
