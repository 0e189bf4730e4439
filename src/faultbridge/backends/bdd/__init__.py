"""Binary decision diagrams. This is the only package that imports OxiDD.

`evaluation` and `orders` work without OxiDD, so that a small tree does not pay for importing it.
"""
