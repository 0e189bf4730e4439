"""The base of the data that a notebook shows as a picture."""

from __future__ import annotations


class Displayed:
    """Jupyter asks the object itself for its picture, which only the upper layers can draw.

    So this import goes against the layers. It happens on no path but that of a notebook.
    """

    def _repr_html_(self) -> str:
        from faultbridge.studies.notebook import html_of

        return html_of(self)
