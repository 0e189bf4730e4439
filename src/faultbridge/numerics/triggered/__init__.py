"""Parts in series that share a few triggers, put together as sparse matrices.

The triggers that have failed so far make the *phase*. Within a phase the parts move independently, and when a trigger
fails they all move at once. Only the states in which every part works are kept, and of identical parts only how many
are in each state. NumPy builds such a product many times faster than Storm can explore it.

- `system` has the matrices of a part, and of several parts together.
- `solution` gives their probability of failure over time, and their MTTF.

All of it rests on the parts' chains having no cycle.
"""
