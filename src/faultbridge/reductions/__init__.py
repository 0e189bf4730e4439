"""The reductions that keep state spaces small. docs/methods.md describes them for users.

Each reduction has a file, and its docstring says what it rests on. One that rests on permanent failures asks
`Net.permanent`, and does nothing where that is false. A reduction knows a gate through its row in
`model/gate_table.py`, and leaves a gate without a row alone.

`switches.py` and `rewriting.py` let the tests run each reduction against a run without it.
"""
