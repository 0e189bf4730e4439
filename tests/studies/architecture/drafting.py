"""Write small architectures."""

import yaml

from faultbridge.studies.architecture import load_configuration

NEVER = {"rate": 0}


def subfunction(kind, *implementations, **more):
    """An implementation is the names of its resources in one string, or its entry."""
    entries = [{"resources": each.split()} if isinstance(each, str) else each for each in implementations]
    return {"kind": kind, "implementations": entries, **more}


def architecture(subfunctions, rates, *, health=(), **more):
    """The function F. Resources that start with P are processors. What has no rate never fails."""
    used = (
        name for s in subfunctions.values() for each in s["implementations"] for name in each["resources"]
    )
    resources = {
        name: {"rate": rates.get(name, 0), "processor": name.startswith("P")} for name in (*used, *rates)
    }
    roles = dict.fromkeys(["detection", "reconfiguration", "reconfiguration_detection"], NEVER)
    return {
        "version": 1,
        "top": "F",
        "time": 1,
        "resources": resources,
        "health": roles | dict(health),
        "functions": {"F": {"location": "Here", "subfunctions": subfunctions}},
        **more,
    }


def saved(folder, data):
    path = folder / "architecture.yaml"
    path.write_text(yaml.safe_dump(data, sort_keys=False))
    return path


def configuration(folder, data, name="nominal"):
    return load_configuration(saved(folder, data), name)
