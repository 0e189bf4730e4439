version: 1
description: A user's own gates, one for each kind of statement that a template can have.
gates:
  lag:
    description: Fails an exponential time after its input.
    max_inputs: 1
    arguments: {rate: null}
    dynamic: lag.j2
  relay:
    description: Once an input has failed, it tosses a coin in a step of its own, and fails on heads.
    arguments: {chance: null}
    dynamic: relay.j2
  standby:
    description: A spare gate in which each change to a spare fails with the probability `demand`.
    min_inputs: 2
    spares: true
    arguments: {demand: null}
    dynamic: standby.j2
