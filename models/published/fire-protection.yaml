version: 1
name: "Aizpurua, Muxika, Chiacchio, Manno: fire protection"
description: |
  Table 5 and four claims, after one year. The assumptions are listed in fire-protection.yaml.
  The criticality of FireDetection_2 is the table's row "Redundancy type", and that of the sequences
  its row "Reconfiguration".

# The pinned values come from a Markov chain that was written from the paper's equations alone
# (tests/architecture/fire_chain.py). A cost is 90 for two processors and a detector, plus what is added.
cases:
  - name: No redundancy
    model: ../fire-protection.yaml
    configuration: none
    measures:
      # 1 - exp(-0.1764), the sum of the rates of its eight resources
      - {measure: unreliability, time: 1, id: none, expect: 0.161717397}
      - {measure: cost, expect: 90}

  - name: HoR A, centralised
    model: ../fire-protection.yaml
    configuration: hor-a-centralised
    measures:
      - {measure: unreliability, time: 1, id: a_cen, expect: 0.124039347}
      - {measure: cost, id: cost_a_cen, expect: 90 + 30 + 5 * 80 + 200}
      - measure: criticality
        element: FireDetection_2
        time: 1
        id: backup_a_cen
        expect: 0.296135971
        published: 0.339027
        not_comparable: &unstated >-
          The paper gives no mission time, no rates for the button, the sprinkler and the ordinary software,
          and the full resource lists of only one redundant configuration.
      - measure: criticality
        element: FireDetection.reconfiguration_sequence
        time: 1
        id: switch_a_cen
        expect: 0.295940134
        published: 0.177554
        not_comparable: *unstated

  - name: HoR B, centralised
    model: ../fire-protection.yaml
    configuration: hor-b-centralised
    measures:
      - {measure: unreliability, time: 1, id: b_cen, expect: 0.138712440}
      - {measure: cost, id: cost_b_cen, expect: 90 + 30 + 5 * 80 + 3 * 200}
      - measure: criticality
        element: FireDetection_2
        time: 1
        id: backup_b_cen
        expect: 0.112804470
        published: 0.174606
        not_comparable: *unstated
      - measure: criticality
        element: FireDetection.reconfiguration_sequence
        time: 1
        id: switch_b_cen
        expect: 0.255807059
        published: 0.171728
        not_comparable: *unstated

  - name: HeR, centralised
    model: ../fire-protection.yaml
    configuration: her-centralised
    measures:
      - {measure: unreliability, time: 1, id: her_cen, expect: 0.137705526}
      - {measure: cost, id: cost_her_cen, expect: 90 + 5 * 80 + 3 * 200}
      - measure: criticality
        element: FireDetection_2
        time: 1
        id: backup_her_cen
        expect: 0.110913745
        published: 0.179927
        not_comparable: *unstated
      - measure: criticality
        element: FireDetection.reconfiguration_sequence
        time: 1
        id: switch_her_cen
        expect: 0.257678063
        published: 0.174496
        not_comparable: *unstated

  - name: HoR A, distributed
    model: ../fire-protection.yaml
    configuration: hor-a-distributed
    measures:
      - {measure: unreliability, time: 1, id: a_dist, expect: 0.125125323}
      - {measure: cost, id: cost_a_dist, expect: 90 + 30 + 5 * 80 + 3 * 200}
      - measure: criticality
        element: FireDetection_2
        time: 1
        id: backup_a_dist
        expect: 0.293267973
        published: 0.276643
        not_comparable: *unstated
      - measure: criticality
        element: FireDetection.reconfiguration_sequence
        time: 1
        id: switch_a_dist
        expect: 0.026439429
        published: 0.114232
        not_comparable: *unstated

  - name: HoR B, distributed
    model: ../fire-protection.yaml
    configuration: hor-b-distributed
    measures:
      - {measure: unreliability, time: 1, id: b_dist, expect: 0.138712440}
      - {measure: cost, id: cost_b_dist, expect: 90 + 30 + 5 * 80 + 3 * 200}
      - measure: criticality
        element: FireDetection_2
        time: 1
        id: backup_b_dist
        expect: 0.112804470
        published: 0.154960
        not_comparable: *unstated
      - measure: criticality
        element: FireDetection.reconfiguration_sequence
        time: 1
        id: switch_b_dist
        expect: 0.027805577
        published: 0.107315
        not_comparable: *unstated

  - name: HeR, distributed
    model: ../fire-protection.yaml
    configuration: her-distributed
    measures:
      - {measure: unreliability, time: 1, id: her_dist, expect: 0.137705526}
      - {measure: cost, id: cost_her_dist, expect: 90 + 5 * 80 + 3 * 200}
      - measure: criticality
        element: FireDetection_2
        time: 1
        id: backup_her_dist
        expect: 0.110913745
        published: 0.170669
        not_comparable: *unstated
      - measure: criticality
        element: FireDetection.reconfiguration_sequence
        time: 1
        id: switch_her_dist
        expect: 0.028135998
        published: 0.106994
        not_comparable: *unstated

claims:
  - name: 1. Every redundant design beats none
    formula: >-
      a_cen < none & b_cen < none & her_cen < none & a_dist < none & b_dist < none & her_dist < none
    published: true
    expect: true
  - name: 2. HeR costs less than HoR A and HoR B
    formula: >-
      cost_her_cen < cost_a_cen & cost_her_cen < cost_b_cen
      & cost_her_dist < cost_a_dist & cost_her_dist < cost_b_dist
    published: true
    expect: false
    note: >-
      It holds among the distributed designs, but centralised HoR A needs neither Ethernet nor the gateway,
      and costs 720 against 1090. It holds throughout for a train that has the network anyway (network_cost = 0).
  - name: 3. The backup is most critical in HoR A
    formula: >-
      backup_a_cen > backup_b_cen & backup_a_cen > backup_her_cen
      & backup_a_dist > backup_b_dist & backup_a_dist > backup_her_dist
    published: true
    expect: true
  - name: 4. Centralised reconfiguration is more critical
    formula: switch_a_cen > switch_a_dist & switch_b_cen > switch_b_dist & switch_her_cen > switch_her_dist
    published: true
    expect: true
