"""The public verbs, one to a module. Each module also offers the types that its verb returns.

A verb checks its arguments, and hands the work to the layers below. Import them from `faultbridge` itself.
"""
