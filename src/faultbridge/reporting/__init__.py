"""One self-contained HTML file about a tree."""

from faultbridge.reporting.verb import report

__all__ = ["report"]
