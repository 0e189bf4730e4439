"""The distribution of a parameter in YAML, such as `{distribution: lognormal, mean: 1e-4, error_factor: 3}`."""

from __future__ import annotations

from faultbridge.formats.common.values import Invalid, quantity
from faultbridge.formats.yaml_tree.schema import DeviateEntry
from faultbridge.model.tree.deviates import FORMS, Deviate
from faultbridge.support.errors import Location

_USUAL_LEVEL = "0.95"


def deviate_from(entry: DeviateEntry, where: Location) -> Deviate:
    given = entry.model_dump(exclude={"distribution"}, exclude_none=True)
    written = ", ".join(given) or "none"
    if "error_factor" in given:
        given.setdefault("level", _USUAL_LEVEL)
    forms = FORMS[entry.distribution]
    for names in forms:
        if set(names) == set(given):
            break
    else:
        takes = ", or ".join(" and ".join(name for name in names if name != "level") for names in forms)
        raise Invalid(f"the distribution {entry.distribution} takes {takes}; given were: {written}")

    arguments = []
    for name in names:
        texts = given[name] if isinstance(given[name], list) else [given[name]]
        arguments += [(name, quantity(text, name)) for text in texts]
    return Deviate(entry.distribution, tuple(arguments), where)
