# The study of fire-protection.yaml, with options in place of configurations. For `design --search`.
#
# Each subfunction may get backups on PU1 and on PU2. The three for the fire detection are the paper's HoR A,
# HoR B and HeR. The other six are assumed, with their prices.
version: 1
description: Which of all redundancies for the fire protection of a train car are worth their cost?
top: FireProtection
time: 1

parameters:
  device_rate: 0.01
  software_rate: 0.02
  network_cost: 200 # Table 4

resources:
  PU1: {rate: 3.87e-2, cost: 30, processor: true, network: [CAN]} # Table 4
  PU2: {rate: 3.87e-2, cost: 30, processor: true, network: [CAN, Ethernet, Gateway]} # Table 4
  CAN: {rate: 5e-3, cost: network_cost} # Table 4
  Ethernet: {rate: 5e-3, cost: network_cost} # Table 4
  Gateway: {rate: 5e-3, cost: network_cost} # Table 4
  FireDetector1: {rate: 3.77e-2, cost: 30} # Table 4
  FireDetector2: {rate: 3.77e-2, cost: 30} # Table 4
  FireDetector3: {rate: 3.77e-2, cost: 30} # Table 4
  TemperatureSensor: {rate: 1.49e-2} # Table 4
  EmergencyButton: {rate: device_rate}
  Sprinkler: {rate: device_rate}
  SW_EmergencySignal: {rate: software_rate}
  SW_FireDetection1: {rate: software_rate}
  SW_FireDetection2: {rate: software_rate}
  SW_FireControl: {rate: software_rate}
  SW_FireExtinction: {rate: software_rate}
  SW_Temperature: {rate: software_rate}
  EmergencyButton2: {rate: device_rate, cost: 20}
  EmergencyButton3: {rate: device_rate, cost: 20}
  Sprinkler2: {rate: device_rate, cost: 60}
  Sprinkler3: {rate: device_rate, cost: 60}
  SW_EmergencySignal2: {rate: software_rate}
  SW_EmergencySignal3: {rate: software_rate}
  SW_FireDetection3: {rate: software_rate}
  SW_FireDetection4: {rate: software_rate}
  SW_FireControl2: {rate: software_rate}
  SW_FireControl3: {rate: software_rate}
  SW_FireExtinction2: {rate: software_rate}
  SW_FireExtinction3: {rate: software_rate}

health: # Table 4
  detection: {rate: 0.01, cost: 80, false_positive: {rate: 0.01}}
  reconfiguration: {rate: 0.01, cost: 80}
  reconfiguration_detection: {rate: 0.01, cost: 80, false_positive: {rate: 0.01}}

functions:
  FireProtection:
    location: Train.Car1.ZoneA
    subfunctions:
      EmergencySignal:
        kind: input
        implementations:
          - resources: [EmergencyButton, SW_EmergencySignal, PU1]
      FireDetection:
        kind: input
        implementations:
          - resources: [FireDetector1, SW_FireDetection1, PU1]
      FireControl:
        kind: control
        inputs: [EmergencySignal, FireDetection]
        implementations:
          - resources: [SW_FireControl, PU1]
      FireExtinction:
        kind: output
        inputs: [FireControl]
        implementations:
          - resources: [Sprinkler, SW_FireExtinction, PU1]
  TemperatureControl: # the paper shows only this subfunction
    location: Train.Car1.ZoneA
    subfunctions:
      TemperatureMeasurement:
        kind: input
        implementations:
          - resources: [TemperatureSensor, SW_Temperature, PU2]

options:
  EmergencySignal:
    - {name: local, resources: [EmergencyButton2, SW_EmergencySignal2, PU1]}
    - {name: remote, resources: [EmergencyButton3, SW_EmergencySignal3, PU2, CAN, Ethernet, Gateway]}
  FireDetection:
    - {name: local, resources: [FireDetector2, SW_FireDetection2, PU1]}
    - {name: remote, resources: [FireDetector3, SW_FireDetection3, PU2, CAN, Ethernet, Gateway]}
    - {name: heat, resources: [TemperatureSensor, SW_FireDetection4, PU2, CAN, Ethernet, Gateway]}
  FireControl:
    - {name: local, resources: [SW_FireControl2, PU1]}
    - {name: remote, resources: [SW_FireControl3, PU2, CAN, Ethernet, Gateway]}
  FireExtinction:
    - {name: local, resources: [Sprinkler2, SW_FireExtinction2, PU1]}
    - {name: remote, resources: [Sprinkler3, SW_FireExtinction3, PU2, CAN, Ethernet, Gateway]}
