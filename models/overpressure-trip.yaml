# A proof-tested safety function. docs/safety-function.md goes through it. Times are in hours.
# The data are made up, but of a usual size.
version: 1
description: On high pressure, two of three transmitters make the logic solver close one of two valves.
top: NoTrip
parameters:
  interval: 8760      # between two proof tests
  restoration: 8      # the mean time to repair what a test or the diagnostics have found
  transmitter: 4e-7   # the rates of dangerous failures that only a proof test finds
  solver: 2e-8
  valve: 2.5e-6
  beta: 0.05          # the share of those that strike all channels at once
gates:
  NoTrip: {type: or, inputs: [Sensing, Logic, Closing], description: The function fails on demand}
  Sensing: {type: or, inputs: [TwoTransmitters, TransmittersCommon]}
  TwoTransmitters: {type: vot, threshold: 2, inputs: [PT1, PT2, PT3]}
  Logic: {type: or, inputs: [SolverHidden, SolverDetected]}
  Closing: {type: or, inputs: [BothValves, ValvesCommon]}
  BothValves: {type: and, inputs: [XV1, XV2]}
events:
  PT1: {rate: (1 - beta) * transmitter, mttr: restoration}
  PT2: {rate: (1 - beta) * transmitter, mttr: restoration}
  PT3: {rate: (1 - beta) * transmitter, mttr: restoration}
  TransmittersCommon: {rate: beta * transmitter, mttr: restoration, description: Common cause}
  SolverHidden: {rate: solver, mttr: restoration}
  SolverDetected: {rate: 1e-6, mttr: restoration, description: Found by the diagnostics at once}
  XV1: {rate: (1 - beta) * valve, mttr: restoration}
  XV2: {rate: (1 - beta) * valve, mttr: restoration}
  ValvesCommon: {rate: beta * valve, mttr: restoration, description: Common cause}
inspections:
  ProofTest:
    period: interval
    inspects: [PT1, PT2, PT3, TransmittersCommon, SolverHidden, XV1, XV2, ValvesCommon]
