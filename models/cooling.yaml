# yaml-language-server: $schema=../schemas/tree.schema.json
version: 1
description: >-
  A cooling plant with two trains on one power supply. Each train has a valve, a duty pump and a
  standby pump. The rates are per hour, and are made up for this example.
top: NoCooling

parameters:
  pump_rate: 2.0e-4
  grid_rate: 1.0e-4

gates:
  NoCooling: {type: and, inputs: [A.lost, B.lost], description: Neither train delivers water.}

instances:
  A: {component: Train, parameters: {rate: pump_rate}}
  B: {component: Train, parameters: {rate: 1.5 * pump_rate}, description: The older train.}

components:
  Train:
    parameters: {rate: null}
    outputs: [lost]
    gates:
      lost: {type: or, inputs: [Valve, Pumps.lost]}
    events:
      Valve: {rate: 1.0e-5, description: The valve sticks shut.}
    instances:
      Pumps: {component: PumpPair, inputs: {power: Power.lost}, parameters: {rate: rate}}
      Power: {component: Supply, shared: true}  # both trains get this one copy

  PumpPair:
    inputs: [power]
    parameters: {rate: null, idle: 0.1}
    outputs: [lost]
    gates:
      lost: {type: or, inputs: [power, Worn]}
      Worn: {type: spare, inputs: [Duty, Standby]}
    events:
      Duty: {rate: rate}
      Standby: {rate: rate, dormancy: idle}

  Supply:
    outputs: [lost]
    gates:
      lost: {type: spare, inputs: [Grid, Diesel]}
    events:
      Grid: {rate: grid_rate}
      Diesel: {rate: 1.0e-3, dormancy: 0, description: Does not age until it is started.}
