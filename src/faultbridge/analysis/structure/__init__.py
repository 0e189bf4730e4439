"""A tree seen as static gates over leaves, which cut sets and importance both start from.

A *leaf* is an independent event, or an output of a dynamic cluster. The outputs of one cluster depend on each
other, so they stay together as one *block*; an independent event is a block by itself.

`view` puts the parts together. `static_gates` turns the gates into a decision diagram for each module, `blocks`
gives the outcomes of the leaves, and `layers` walks a diagram block by block. `variants` asks Storm about the
clusters.
"""
