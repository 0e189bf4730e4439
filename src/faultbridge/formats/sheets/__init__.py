"""Trees and parts lists in CSV and Excel files. docs/spreadsheets.md has the rules.

A file becomes a grid of cells (`grid.py`, `workbook.py`), then rows under a header (`header.py`, `rows.py`), and
each row a record with the keys of the YAML format.
"""
