# Fire protection in one zone of a train car, after Aizpurua, Muxika, Chiacchio and Manno,
# "Heterogeneous Redundancy Analysis based on Component Dynamic Fault Trees".
# Rates are per year, and costs in euros.
#
# From the paper: the design without redundancy (Table 1), the design her-distributed (Table 2), and the
# rates and costs that are marked "Table 4". The rest is assumed:
#
#  1. The mission lasts one year.
#  2. The button and the sprinkler fail at 0.01 a year, as the health management software does.
#  3. Ordinary software fails at 0.02 a year: the paper says only that it is less reliable than the health
#     management software.
#  4. What Table 4 does not price costs nothing. A fire detector costs 20, plus 10 minutes at 60 an hour.
#  5. The row for communication in Table 4 holds for CAN, Ethernet and the gateway each. A design pays for
#     those that it uses; set network_cost to 0 for a train that has them anyway.
#  6. Every copy of a program fails on its own, and every copy of health management software is paid for.
#     The temperature sensor needs the same kind of program as a fire detector, and nothing more.
#  7. PU1 is on CAN, and PU2 reaches CAN over Ethernet and the gateway, as Table 2 suggests. Whatever reads
#     from PU2 needs all three; a detector on PU1 needs none, as in Table 1.
#  8. The second detector of HoR B is on PU2, which the temperature control has already.
#  9. There are two copies of the reconfiguration: both on PU1 if centralised, and one on each processor if
#     distributed. Each is watched from the other's processor.
# 10. A backup ages as fast as an implementation in use.
# 11. Both detectors of faults raise false alarms at the rate that Table 4 gives for SW_FD_FP.
version: 1
description: Which redundancy for the fire detection of a train car is worth its cost?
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
  TemperatureSensor: {rate: 1.49e-2} # Table 4
  EmergencyButton: {rate: device_rate}
  Sprinkler: {rate: device_rate}
  SW_EmergencySignal: {rate: software_rate}
  SW_FireDetection1: {rate: software_rate}
  SW_FireDetection2: {rate: software_rate}
  SW_FireControl: {rate: software_rate}
  SW_FireExtinction: {rate: software_rate}
  SW_Temperature: {rate: software_rate}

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
          - &detector
            resources: [FireDetector1, SW_FireDetection1, PU1]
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

configurations:
  none:
    description: No redundancy.
  hor-a-centralised:
    description: A second fire detector on the same processor.
    reconfiguration: centralised
    implementations: &hor-a
      FireDetection:
        - *detector
        - resources: [FireDetector2, SW_FireDetection2, PU1]
  hor-b-centralised:
    description: A second fire detector on the other processor.
    reconfiguration: centralised
    implementations: &hor-b
      FireDetection:
        - *detector
        - resources: [FireDetector2, SW_FireDetection2, PU2, CAN, Ethernet, Gateway]
      FireControl: &networked
        - resources: [SW_FireControl, PU1, CAN, Ethernet, Gateway]
  her-centralised:
    description: The temperature sensor stands in for the fire detector.
    reconfiguration: centralised
    implementations: &her
      FireDetection:
        - *detector
        - resources: [TemperatureSensor, SW_FireDetection2, PU2, CAN, Ethernet, Gateway]
      FireControl: *networked
  hor-a-distributed: {reconfiguration: [PU1, PU2], implementations: *hor-a}
  hor-b-distributed: {reconfiguration: distributed, implementations: *hor-b}
  her-distributed: {reconfiguration: distributed, implementations: *her}
