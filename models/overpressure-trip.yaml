# A proof-tested safety function; docs/safety-function.md goes through it. Times are in hours.
# The data are made up, but of a usual size.
version: 1
description: On high pressure, two of three transmitters make the logic solver close one of two valves.
top: NoTrip
parameters:
  interval: 8760      # between two proof tests
  transmitter: 4e-7   # the rates of the dangerous failures that only a proof test finds
  solver: 2e-8
  valve: 2.5e-6
  beta: 0.05          # the share of those that strike all channels at once
gates:
  NoTrip: {type: or, inputs: [Sensing, Logic, Closing], description: The function fails on demand}
  Sensing: {type: or, inputs: [TwoTransmitters, AllTransmitters]}
  TwoTransmitters: {type: vot, threshold: 2, inputs: [PT1, PT2, PT3]}
  Logic: {type: or, inputs: [SolverHidden, SolverDetected]}
  Closing: {type: or, inputs: [EachValve, AllValves]}
  EachValve: {type: and, inputs: [XV1, XV2]}
events:
  PT1: {rate: (1 - beta) * transmitter}
  PT2: {rate: (1 - beta) * transmitter}
  PT3: {rate: (1 - beta) * transmitter}
  AllTransmitters: {rate: beta * transmitter, description: Common cause}
  SolverHidden: {rate: solver}
  SolverDetected: {rate: 1e-6, mttr: 8, description: Found by the diagnostics at once}
  XV1: {rate: (1 - beta) * valve}
  XV2: {rate: (1 - beta) * valve}
  AllValves: {rate: beta * valve, description: Common cause}
inspections:
  # The process stands still until all that the test has found is repaired, so these events have no mttr.
  ProofTest:
    period: interval
    inspects: [PT1, PT2, PT3, AllTransmitters, SolverHidden, XV1, XV2, AllValves]
