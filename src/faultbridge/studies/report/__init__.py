"""One self-contained HTML file about a tree."""
