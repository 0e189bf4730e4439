# A frozen file of version 1. Never edit it: every later release must run it as it is, and pass.
version: 1
name: Version 1
description: Uses every key and measure but those of architectures. The expected values are closed forms.
cases:
  - name: Cold pair
    description: Two units in a row, with the same rate – à la Erlang.
    model: pair.dft
    dialect: dlr
    semantics: dft
    parameters:
      lam: {from: 1e-2, to: 1, points: 3, log: true}
    measures:
      - {measure: mttf, expect: 2 / lam}
      - measure: reliability
        time: [0.5, 2]
        expect: {value: (1 + lam * time) * exp(-lam * time), tolerance: 1e-9}
      - {measure: unreliability, time: 0, expect: {value: 0, absolute_tolerance: 1e-12}}
      - {measure: criticality, element: B, time: 1, expect: {at_least: 0.999, at_most: 1}}
      - property: P>=1 [F "A_failed"]
        expect: true

  - name: Best strategy
    model: pair.dft
    dialect: dlr
    recovery: optimal
    parameters: {lam: 4}
    measures:
      - {measure: mttf, id: best, published: 0.50, expect: 0.5, note: As printed.}
      - {measure: gain, expect: 1}
      - {measure: automaton_states, expect: 1}

  - name: No strategy
    model: pair.dft
    dialect: dlr
    recovery: never.json
    parameters: {lam: 4}
    measures:
      - {measure: mttf, take: min, id: worst, expect: 0.25}

  - name: Masking
    model: coins.dft
    library: library
    semantics: masking-mdp
    masking: [0, 0.5]
    measures:
      - {measure: cause, element: A, take: max, expect: 0.1 * (1 - masking)}

  - name: Ready model
    model: decay.prism
    parameters: {r: [0.5, 2]}
    measures:
      - property: P=? [F<=1 x]
        expect: 1 - exp(-r)

claims:
  - {name: The spare doubles the MTTF, formula: best / worst, published: 2.0, expect: 2}
  - {name: States, published: 3, not_comparable: They depend on the encoding., note: Not computed.}
