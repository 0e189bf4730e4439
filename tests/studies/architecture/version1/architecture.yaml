# Version 1 of the format, with every key. Later releases must go on reading this file as it is.
version: 1
description: A pump that keeps the level of a tank.
top: Level
time: 2
parameters:
  gauge_rate: 0.25
  price: 2 * 5
resources:
  Main: {rate: 0, cost: 100, processor: true, network: [Bus], description: The controller.}
  Side: {rate: 0, cost: 50, processor: true, network: [Bus]}
  Bus: {rate: 0, cost: 7}
  Gauge: {rate: gauge_rate, cost: price}
  Float: {rate: 0.5, phases: 2, cost: 3}
  Timer: {rate: 0}
  Pump: {probability: 0.125, cost: 20}
  Barometer: {distribution: weibull, arguments: {shape: 2, scale: 4}, cost: 1}
health:
  detection: {rate: 0, cost: 1000, false_positive: {rate: 0}, description: A plausibility check.}
  reconfiguration: {rate: 0, cost: 2000}
  reconfiguration_detection: {rate: 0, cost: 4000}
functions:
  Level:
    description: Keep the tank full.
    location: Plant.Hall1
    subfunctions:
      Measure:
        description: Read the level.
        kind: input
        destination: Regulate
        implementations:
          - resources: [Gauge, Main]
      Clock:
        kind: input
        implementations:
          - resources: [Timer]
      Regulate:
        kind: control
        inputs: [Measure]
        open_loop_inputs: [Clock]
        implementations:
          - {resources: [Main], loop: closed}
      Fill:
        kind: output
        inputs: [Regulate]
        implementations:
          - resources: [Pump]
  Weather:
    location: Plant.Roof
    subfunctions:
      Pressure:
        kind: input
        implementations:
          - resources: [Barometer, Side]
compatible_locations:
  - [Plant.Hall1, Plant.Roof]
configurations:
  plain: {}
  float:
    description: A float backs the gauge up.
    reconfiguration: distributed
    implementations:
      Measure:
        - resources: [Gauge, Main]
        - resources: [Float, Side]
  barometer:
    reconfiguration: [Main]
    implementations:
      Measure:
        - resources: [Gauge, Main]
        - resources: [Barometer, Side]
