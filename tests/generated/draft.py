"""A tree under construction, and the case that it becomes. Elements are entries of the YAML format."""

import json
from dataclasses import dataclass
from pathlib import Path

from faultbridge.formats import load_library, parse_tree

LIBRARY_FOLDER = Path(__file__).parent / "library"
LIBRARY = load_library(LIBRARY_FOLDER)
PARAMETERS = {"wear": 1, "share": 0.5}  # equal to numbers that the trees use, on purpose

DEPENDENCIES = ("fdep", "pdep")
RESTRICTIONS = ("seq", "mutex")
# An inspection, a crew or a group is drafted like a gate. In the file it has a section, and a key for its inputs.
SECTIONS = {
    "inspection": ("inspections", "inspects"),
    "crew": ("crews", "repairs"),
    "group": ("common_causes", "members"),
}
SPARE_GATES = ("spare", "standby")


def links(entry):
    """Return the names that an element refers to."""
    if "trigger" in entry:
        return [entry["trigger"], *entry["dependents"]]
    return entry.get("inputs", [])


def relinked(entry, names):
    """Return a copy of a gate, dependency or restriction that refers to these names instead."""
    if "trigger" in entry:
        return {**entry, "trigger": names[0], "dependents": names[1:]}
    return {**entry, "inputs": names}


def can_fail(entry):
    return entry.get("type") not in (*DEPENDENCIES, *RESTRICTIONS, *SECTIONS, "rdep")


@dataclass(frozen=True, repr=False)
class Case:
    """A tree, and what is asked of it. It prints as a YAML file that the command can read."""

    top: str
    elements: dict
    semantics: str
    watched: tuple  # the elements that get a label; the first is also asked for its criticality
    form: str  # which export is read back
    ask: str  # what is asked besides unreliability and MTTF: "labels", "criticality" or "nothing"
    thorough: bool  # are the reductions also switched off one at a time? That takes as long as all the rest
    recovery: object = None  # the strategy that closes the loop
    seed: int = 0  # for the comparisons that draw something; shrinking leaves it as it is

    def __repr__(self):
        sections = {"gates": {}, "events": {}, "inspections": {}, "crews": {}, "common_causes": {}}
        for name, entry in self.elements.items():
            if entry.get("type") in SECTIONS:
                title, key = SECTIONS[entry["type"]]
                settings = {word: value for word, value in entry.items() if word not in ("type", "inputs")}
                sections[title][name] = {**settings, key: entry["inputs"]}
            else:
                sections["gates" if "type" in entry else "events"][name] = entry
        lines = [
            f"# semantics {self.semantics}, watched {' '.join(self.watched)}, form {self.form}, ask {self.ask}",
            "version: 1",
            f"top: {self.top}",
            f"parameters: {json.dumps(PARAMETERS)}",
        ]
        for title, entries in sections.items():
            if entries:
                lines.append(f"{title}:")
            for name, entry in entries.items():
                lines.append(f"  {name}: {json.dumps(entry)}".replace('"', ""))
        return "\n".join(lines) + "\n"

    def tree(self):
        return parse_tree(repr(self), "yaml", source="generated.yaml", library=LIBRARY)


class Draft:
    """The elements so far. The `roots` are those that no gate reads yet; in the end the top gate does."""

    def __init__(self, random, most_events=7):
        self.random = random
        self.most_events = (
            most_events  # a feature may go a little beyond; the model without reductions must stay small
        )
        self.elements = {}
        self.roots = []
        self.fatal = []  # these become inputs of an OR at the very top

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *options):
        return self.random.choice(options)

    @property
    def events(self):
        return [name for name, entry in self.elements.items() if "type" not in entry]

    @property
    def gates(self):
        return [name for name, entry in self.elements.items() if "type" in entry and can_fail(entry)]

    @property
    def spare_gates(self):
        return [name for name in self.gates if self.elements[name]["type"] in SPARE_GATES]

    def add(self, entry):
        """Add an element under a new name, and return that."""
        stem = entry.get("type", "e").capitalize()
        name = f"{stem}{len(self.elements)}"
        self.elements[name] = entry
        return name

    def add_gate(self, kind, inputs, **settings):
        name = self.add({"type": kind, "inputs": inputs, **settings})
        self.roots = [root for root in self.roots if root not in inputs]
        self.roots.append(name)
        return name

    def below(self, name):
        """Return an element and all below it, each after its inputs."""
        found = []
        for child in links(self.elements[name]):
            found += self.below(child)
        return list(dict.fromkeys([*found, name]))
