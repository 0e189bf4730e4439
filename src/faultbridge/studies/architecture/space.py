"""The designs that the options of an architecture allow, and their names.

A design keeps each subfunction's own implementations, and adds any of its options in their order. Its name lists what
it adds, as in `Measure+Gauge2,Measure+Scale,distributed`.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import combinations
from typing import Literal, NamedTuple

from faultbridge.formats.common.values import Invalid
from faultbridge.formats.common.yaml_source import Document
from faultbridge.studies.architecture.candidates import with_implementations
from faultbridge.studies.architecture.extension import Extension
from faultbridge.studies.architecture.generation import TreeDraft
from faultbridge.studies.architecture.schema import (
    MAX_IMPLEMENTATIONS,
    ArchitectureFile,
    Implementation,
    Variant,
)
from faultbridge.support.errors import Problem

NOTHING_ADDED = "nothing-added"


class Addition(NamedTuple):
    """An option, or a candidate of case 1."""

    name: str  # such as Measure+Gauge2
    subfunction: str
    implementation: Implementation


class Choice(NamedTuple):
    """One design. It has the numbers of its additions, in rising order."""

    added: tuple[int, ...]
    reconfiguration: Literal["centralised", "distributed"]


class DesignSpace:
    """With `candidates`, those of case 1 come after the options. An option has the same name either way."""

    def __init__(self, file: ArchitectureFile, *, candidates: bool = False) -> None:
        self._file = file
        self._subfunctions = file.functions[file.top].subfunctions
        self.additions: list[Addition] = []
        for subfunction, options in file.options.items():
            for option in options:
                self._add(subfunction, option, option.name)
        if candidates:
            for candidate, implementation in with_implementations(file):
                known = self._implementations(candidate.subfunction)
                is_new = all(set(other.resources) != set(candidate.resources) for other in known)
                if candidate.case == 1 and is_new:
                    self._add(candidate.subfunction, implementation, candidate.function)

    def _implementations(self, subfunction: str) -> list[Implementation]:
        added = [each.implementation for each in self.additions if each.subfunction == subfunction]
        return [*self._subfunctions[subfunction].implementations, *added]

    def _add(self, subfunction: str, entry: Implementation, label: str | None) -> None:
        """Without a label, it is named for the first resource that sets it apart."""
        in_use = {name for other in self._implementations(subfunction) for name in other.resources}
        label = label or next((name for name in entry.resources if name not in in_use), entry.resources[0])
        stem = "+".join(re.sub(r"[^\w.-]", "_", word) for word in (subfunction, label))
        taken = {addition.name for addition in self.additions}
        name = stem
        number = 1
        while name in taken:
            number += 1
            name = f"{stem}.{number}"
        plain = Implementation.model_validate(entry.model_dump(exclude={"name"}, exclude_unset=True))
        self.additions.append(Addition(name, subfunction, plain))

    def name(self, choice: Choice) -> str:
        words = [self.additions[number].name for number in choice.added] or [NOTHING_ADDED]
        if choice.reconfiguration == "distributed":
            words.append("distributed")
        return ",".join(words)

    def named(self, name: str) -> Choice | None:
        """Return the design that has this name, if there is one."""
        words = name.split(",")
        added = tuple(number for number, addition in enumerate(self.additions) if addition.name in words)
        choice = Choice(added, "distributed" if "distributed" in words else "centralised")
        return choice if sorted(self.name(choice).split(",")) == sorted(words) else None

    def variant(self, choice: Choice) -> Variant:
        """Return the design as a configuration."""
        implementations: dict[str, list[Implementation]] = {}
        for number in choice.added:
            _, subfunction, implementation = self.additions[number]
            own = self._subfunctions[subfunction].implementations
            implementations.setdefault(subfunction, list(own)).append(implementation)
        lists = [implementations.get(name, each.implementations) for name, each in self._subfunctions.items()]
        if all(len(each) == 1 for each in lists) and choice.reconfiguration == "centralised":
            return Variant.model_validate({})  # there is no reconfiguration to place
        return Variant(implementations=implementations, reconfiguration=choice.reconfiguration)

    def designs(self) -> Iterator[tuple[Choice, Extension]]:
        """Yield every design. One is distributed only if each of its redundant subfunctions can be."""
        numbers = range(len(self.additions))
        for count in range(len(numbers) + 1):
            for added in combinations(numbers, count):
                central = Choice(added, "centralised")
                extension = Extension(self._file, self.variant(central))
                yield central, extension
                if not extension.management:
                    continue
                distributed = Choice(added, "distributed")
                try:
                    extension = Extension(self._file, self.variant(distributed))
                except Invalid:
                    continue
                yield distributed, extension

    def _is_design(self, variant: Variant, choice: Choice) -> bool:
        found = self.variant(choice)
        return variant.model_dump(exclude={"description"}) == found.model_dump(exclude={"description"})

    def problems(self, document: Document) -> list[Problem]:
        """Return what is wrong with the options. If the design with all of them can be built, so can the others."""
        problems = []
        for name, listed in self._file.configurations.items():
            choice = self.named(name)
            if choice is not None and not self._is_design(listed, choice):
                cause = (
                    "this is the name of another design, which the options allow; rename the configuration"
                )
                problems.append(Problem(cause, document.where("configurations", name), name))
        where = document.where("options") if self._file.options else document.where("top")
        try:
            for name in self._subfunctions:
                if len(self._implementations(name)) > MAX_IMPLEMENTATIONS:
                    raise Invalid(f'"{name}" has more than {MAX_IMPLEMENTATIONS} implementations')
            fullest = self.variant(Choice(tuple(range(len(self.additions))), "centralised"))
            TreeDraft(self._file, Extension(self._file, fullest))
        except Invalid as error:
            problems.append(Problem(f"in the design that adds all that it may, {error}", where))
        return problems
