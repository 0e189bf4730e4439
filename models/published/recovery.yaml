version: 1
name: "Mueller, Gerndt, Noll: recovery strategies"
description: |
  Tables 1 (two switches) and 2 (the memory system), and the pool family of Fig. 13.
  The pinned values come from two separately written exhaustive calculations; the pool's is (N + 1) / 2.

cases:
  - name: Switches, fixed order
    model: ../switches.dft
    measures:
      - measure: mttf
        id: switches_fixed
        published: 0.38
        expect: 403/1010
        note: &summed >-
          A guess at the cause: the reliability curve summed only up to t = 1, in steps of 0.01, gives 0.3889
          and 0.4751.
      - {measure: reliability, time: 1, expect: 0.02612957}

  - name: Switches, optimal
    model: ../switches.dft
    recovery: optimal
    measures:
      - {measure: mttf, id: switches_optimal, published: 0.47, expect: 8501/17170, note: *summed}
      - {measure: reliability, time: 1, expect: 0.06464387}
      - measure: automaton_states
        expect: {at_most: 3}
        note: >-
          The strategy is subtler than the paper's prose: the gate that first loses its primary declines the
          spare, unless the switch of the other side has already failed.

  - name: Switches, best of all strategies
    model: ../switches.dft
    semantics: nddft
    measures:
      - {measure: mttf, take: max, expect: 8501/17170}

  - name: Memory, fixed order
    model: ../memory.dft
    dialect: storm
    measures:
      - {measure: mttf, id: memory_fixed, published: 1.09, expect: 1062515/973896}
      - {measure: reliability, time: 1, expect: 0.45482835}

  - name: Memory, optimal
    model: ../memory.dft
    dialect: storm
    recovery: optimal
    measures:
      - measure: mttf
        id: memory_optimal
        published: 1.19
        expect: 162395/139128
        note: &unknown No strategy reaches the published MTTF in this model. The cause is unknown.
      - {measure: reliability, time: 1, expect: 0.50235758}
      - {measure: automaton_states, expect: {at_most: 4}}

  - name: Memory, best of all strategies
    model: ../memory.dft
    dialect: storm
    semantics: nddft
    measures:
      - {measure: mttf, take: max, expect: 162395/139128}

  - name: Pool of 1, fixed order
    model: ../pool/pool-1.dft
    measures:
      - {measure: mttf, expect: (1 + 1) / 2}
  - name: Pool of 1, optimal
    model: ../pool/pool-1.dft
    recovery: optimal
    measures:
      - {measure: mttf, expect: (1 + 1) / 2}
      - measure: automaton_states
        expect: {at_most: 2}
        published: 2
        not_comparable: &recorded >-
          The figure is one that the authors' tool records. An optimal strategy has automata of many sizes,
          and 2 N states suffice.

  - name: Pool of 2, fixed order
    model: ../pool/pool-2.dft
    measures:
      - {measure: mttf, expect: (2 + 1) / 2}
  - name: Pool of 2, optimal
    model: ../pool/pool-2.dft
    recovery: optimal
    measures:
      - {measure: mttf, expect: (2 + 1) / 2}
      - {measure: automaton_states, expect: {at_most: 4}, published: 4, not_comparable: *recorded}

  - name: Pool of 3, fixed order
    model: ../pool/pool-3.dft
    measures:
      - {measure: mttf, expect: (3 + 1) / 2}
      - {measure: reliability, time: 1, expect: 0.85712346}
  - name: Pool of 3, optimal
    model: ../pool/pool-3.dft
    recovery: optimal
    measures:
      - {measure: mttf, expect: (3 + 1) / 2}
      - {measure: reliability, time: 1, expect: 0.85712346}
      - {measure: automaton_states, expect: {at_most: 6}, published: 7, not_comparable: *recorded}

  - name: Pool of 4, fixed order
    model: ../pool/pool-4.dft
    measures:
      - {measure: mttf, expect: (4 + 1) / 2}
  - name: Pool of 4, optimal
    model: ../pool/pool-4.dft
    recovery: optimal
    measures:
      - {measure: mttf, expect: (4 + 1) / 2}
      - {measure: automaton_states, expect: {at_most: 8}, published: 11, not_comparable: *recorded}

  - name: Pool of 5, fixed order
    model: ../pool/pool-5.dft
    measures:
      - {measure: mttf, expect: (5 + 1) / 2}
  - name: Pool of 5, optimal
    model: ../pool/pool-5.dft
    recovery: optimal
    measures:
      - {measure: mttf, expect: (5 + 1) / 2}
      - {measure: automaton_states, expect: {at_most: 10}, published: 14, not_comparable: *recorded}

  - name: Pool of 6, fixed order
    model: ../pool/pool-6.dft
    measures:
      - {measure: mttf, expect: (6 + 1) / 2}
  - name: Pool of 6, optimal
    model: ../pool/pool-6.dft
    recovery: optimal
    measures:
      - {measure: mttf, expect: (6 + 1) / 2}
      - {measure: automaton_states, expect: {at_most: 12}, published: 19, not_comparable: *recorded}

  - name: Pool of 7, fixed order
    model: ../pool/pool-7.dft
    measures:
      - {measure: mttf, expect: (7 + 1) / 2}
  - name: Pool of 7, optimal
    model: ../pool/pool-7.dft
    recovery: optimal
    measures:
      - {measure: mttf, expect: (7 + 1) / 2}
      - {measure: automaton_states, expect: {at_most: 14}, published: 33, not_comparable: *recorded}

  - name: Pool of 8, fixed order
    model: ../pool/pool-8.dft
    measures:
      - {measure: mttf, expect: (8 + 1) / 2}
  - name: Pool of 8, optimal
    model: ../pool/pool-8.dft
    recovery: optimal
    measures:
      - {measure: mttf, expect: (8 + 1) / 2}
      - {measure: automaton_states, expect: {at_most: 16}, published: 41, not_comparable: *recorded}

  - name: Pool of 9, fixed order
    model: ../pool/pool-9.dft
    measures:
      - {measure: mttf, expect: (9 + 1) / 2}
  - name: Pool of 9, optimal
    model: ../pool/pool-9.dft
    recovery: optimal
    measures:
      - {measure: mttf, expect: (9 + 1) / 2}
      - {measure: automaton_states, expect: {at_most: 18}, published: 52, not_comparable: *recorded}

  - name: Pool of 10, fixed order
    model: ../pool/pool-10.dft
    measures:
      - {measure: mttf, expect: (10 + 1) / 2}
  - name: Pool of 10, optimal
    model: ../pool/pool-10.dft
    recovery: optimal
    measures:
      - {measure: mttf, expect: (10 + 1) / 2}
      - {measure: automaton_states, expect: {at_most: 20}, published: 63, not_comparable: *recorded}

claims:
  - name: Switches, factor
    formula: switches_optimal / switches_fixed
    published: 1.24
    expect: (8501/17170) / (403/1010)
  - name: Memory, factor
    formula: memory_optimal / memory_fixed
    published: 1.09
    expect: (162395/139128) / (1062515/973896)
    note: *unknown
  - name: Switches, states/transitions, DFT
    published: 109/146
    not_comparable: &encoding The counts depend on the encoding of states, which the paper does not give.
  - {name: "Switches, states/transitions, NDDFT", published: 149/226, not_comparable: *encoding}
  - {name: "Memory, states/transitions, DFT", published: 18/54, not_comparable: *encoding}
  - {name: "Memory, states/transitions, NDDFT", published: 24/97, not_comparable: *encoding}
