version: 1
description: A spare gate with an imperfect switch.
gates:
  switched:
    description: Like the spare gate, but each change to a spare fails with the probability `demand`.
    min_inputs: 2
    spares: true
    arguments: {demand: null}
    dynamic: switched.j2
