"""Make a failing case small. Hypothesis cannot, since the details of a tree come from one seed."""

from dataclasses import replace

from generated.draft import links, relinked


def _without(case, name, substitute=None):
    """Return the case without an element. Its readers lose it, or read the substitute."""
    elements = {}
    for other, entry in case.elements.items():
        if name in links(entry):
            names = [substitute if link == name else link for link in links(entry)]
            names = [link for link in names if link is not None]
            if not names:
                return None
            entry = relinked(entry, names)
        if other != name:
            elements[other] = entry
    top = substitute if name == case.top else case.top
    if top is None:
        return None
    watched = tuple((substitute or top) if each == name else each for each in case.watched)
    return replace(case, top=top, elements=elements, watched=watched)


def _smaller_cases(case):
    if case.ask != "nothing":
        yield replace(case, ask="nothing")
    for name, entry in reversed(case.elements.items()):
        for substitute in (None, *entry.get("inputs", ())):
            if smaller := _without(case, name, substitute):
                yield smaller
    for name, entry in case.elements.items():
        if "type" not in entry and entry != {"rate": 1}:
            yield replace(case, elements={**case.elements, name: {"rate": 1}})


def shrunk(case, fails):
    """Drop and simplify elements for as long as the case still `fails`."""
    while smaller := next(filter(fails, _smaller_cases(case)), None):
        case = smaller
    return case
