# A frozen file of version 1. Never edit it: every later release must read it as it is.
version: 1
description: Uses every key of the format.
top: System
imports: [parts.yaml]
parameters:
  base: 0.5
  twice: 2 * base
  open: null
gates:
  System: {type: or, inputs: [Vote, Order, First, Standby, Guard, Either, Left.out, Right.out]}
  Vote: {type: vot, threshold: 2, inputs: [A, B, C], masking: 0.25, description: Two of three.}
  Order: {type: pand, inclusive: false, inputs: [A, B]}
  First: {type: por, inputs: [B, C]}
  Standby: {type: spare, inputs: [Main, Backup]}
  Guard: {type: inhibit, inputs: [Wear, Demand]}
  Either: {type: xor, inputs: [Life, Sound]}
  Sound: {type: not, inputs: [C]}
  Surge: {type: fdep, trigger: A, dependents: [B, C], together: true}
  Spread: {type: pdep, probability: 0.125, trigger: B, dependents: [Main]}
  Steps: {type: seq, inputs: [Wear, Life]}
  Modes: {type: mutex, inputs: [Main, Wear]}
events:
  A: {rate: base, description: The first.}
  B: {rate: twice, phases: 3}
  C: {rate: open, role: undeveloped}
  Main: {rate: 1}
  Backup: {rate: 2, dormancy: 0.25}
  Demand: {probability: 0.75, role: conditioning}
  Wear: {distribution: weibull, arguments: {shape: 2, scale: 10}}
  Life: {distribution: lognormal, arguments: {mu: 1, sigma: 0.5}}
instances:
  Left: {component: Channel, inputs: {feed: A}, parameters: {rate: 3}, description: The left one.}
  Right: {component: Channel, inputs: {feed: B}}
components:
  Channel:
    description: One channel.
    inputs: [feed]
    parameters: {rate: base / 4}
    outputs: {out: Lost}
    gates:
      Lost: {type: and, inputs: [feed, Own, Bus.down]}
    events:
      Own: {rate: rate}
    instances:
      Bus: {component: Bus, shared: true}
