"""The adapter to PRISM, which is a program of its own. Call it inside a worker only.

`installation` finds PRISM, `process` runs it, and `log` reads what it prints. On these rest three kinds of work:
`chains` solves many listed CTMCs in one run, `properties` checks properties of a model in PRISM's language, and
`state_space` fetches such a model's states. `precision` says which of PRISM's numbers can be trusted.
"""
