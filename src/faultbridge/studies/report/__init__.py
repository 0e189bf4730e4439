"""One self-contained HTML file about a tree.

`findings.py` runs the analyses, and `page.py` fills the templates in `templates/report/` with their results.
The tree is drawn in three steps: `sheets.py` cuts it into pages, `layout.py` places the boxes of each, and
`drawing.py` writes the SVG.
"""
