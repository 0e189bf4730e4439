version: 1
name: "Ammar, Hoque, Ait Mohamed: the solar array"
description: |
  Tables III (DTMC) and IV (MDP), and the redundancy test. The gates of the tree are a reconstruction.
  The tables print plain probabilities with a percent sign, and mostly cut digits off instead of rounding.

# Each cell is pinned to its closed form: p (1 - masking)^depth.
cases:
  - name: Table III, 5%
    model: ../solar-array.dft
    semantics: masking-dtmc
    masking: 0.05
    measures:
      - property: P=? [(F "X1_failed") & (F "failed")]
        published: 0.0361
        expect: {value: 0.04 * (1 - masking)^2, tolerance: 1e-9}
      - property: P=? [(F "X2_failed") & (F "failed")]
        published: 0.0541
        expect: {value: 0.06 * (1 - masking)^2, tolerance: 1e-9}
      - property: P=? [(F "X3_failed") & (F "failed")]
        published: 0.0868
        expect: {value: 0.1 * ((1 - masking)^2 + 3 * (1 - masking)^3) / 4, tolerance: 1e-9}
        note: &parents >-
          The paper's listings do not fix the choice among the parents of X3. It is inferred from the prose and
          the tables: uniform in the DTMC, open in the MDP.
      - property: P=? [(F "X4_failed") & (F "failed")]
        published: 0.0342
        expect: {value: 0.04 * (1 - masking)^3, tolerance: 1e-9}
      - property: P=? [(F "X5_failed") & (F "X6_failed") & (F "failed")]
        published: 0.0021
        expect: {value: 0.06 * 0.04 * (1 - masking)^3, tolerance: 1e-9}
        note: &pair >-
          The text puts X4 and X5 under the AND gate, the tables X5 and X6. The choice inside that gate is
          inferred from the prose and the tables.
      - property: P=? [(F "X6_failed") & (F "X5_failed") & (F "failed")]
        published: 0.0021
        expect: {value: 0.06 * 0.04 * (1 - masking)^3, tolerance: 1e-9}
        note: *pair
      - property: P=? [(F "X7_failed") & (F "failed")]
        published: 0.0685
        expect: {value: 0.08 * (1 - masking)^3, tolerance: 1e-9}
      - property: P=? [(F "X8_failed") & (F "failed")]
        published: 0.0514
        expect: {value: 0.06 * (1 - masking)^3, tolerance: 1e-9}
      - property: P=? [(F "X9_failed") & (F "failed")]
        published: 0.0722
        expect: {value: 0.08 * (1 - masking)^2, tolerance: 1e-9}
      - property: P=? [(F "X10_failed") & (F "failed")]
        published: 0.0270
        expect: {value: 0.03 * (1 - masking)^2, tolerance: 1e-9}
      - property: P=? [(F "X11_failed") & (F "failed")]
        published: 0.0451
        expect: {value: 0.05 * (1 - masking)^2, tolerance: 1e-9}
      - property: P=? [(F "X12_failed") & (F "failed")]
        published: 0.0722
        expect: {value: 0.08 * (1 - masking)^2, tolerance: 1e-9}
      - property: P=? [(F "X13_failed") & (F "failed")]
        published: 0.0722
        expect: {value: 0.08 * (1 - masking)^2, tolerance: 1e-9}
      - property: P=? [(F "X14_failed") & (F "failed")]
        published: 0.0685
        expect: {value: 0.08 * (1 - masking)^3, tolerance: 1e-9}

  - name: Table III, 10%
    model: ../solar-array.dft
    semantics: masking-dtmc
    masking: 0.1
    measures:
      - property: P=? [(F "X1_failed") & (F "failed")]
        published: 0.0324
        expect: {value: 0.04 * (1 - masking)^2, tolerance: 1e-9}
      - property: P=? [(F "X2_failed") & (F "failed")]
        published: 0.0486
        expect: {value: 0.06 * (1 - masking)^2, tolerance: 1e-9}
      - property: P=? [(F "X3_failed") & (F "failed")]
        published: 0.0749
        expect: {value: 0.1 * ((1 - masking)^2 + 3 * (1 - masking)^3) / 4, tolerance: 1e-9}
        note: *parents
      - property: P=? [(F "X4_failed") & (F "failed")]
        published: 0.0291
        expect: {value: 0.04 * (1 - masking)^3, tolerance: 1e-9}
      - property: P=? [(F "X5_failed") & (F "X6_failed") & (F "failed")]
        published: 0.0018
        expect: {value: 0.06 * 0.04 * (1 - masking)^3, tolerance: 1e-9}
        note: *pair
      - property: P=? [(F "X6_failed") & (F "X5_failed") & (F "failed")]
        published: 0.0018
        expect: {value: 0.06 * 0.04 * (1 - masking)^3, tolerance: 1e-9}
        note: *pair
      - property: P=? [(F "X7_failed") & (F "failed")]
        published: 0.0583
        expect: {value: 0.08 * (1 - masking)^3, tolerance: 1e-9}
      - property: P=? [(F "X8_failed") & (F "failed")]
        published: 0.0437
        expect: {value: 0.06 * (1 - masking)^3, tolerance: 1e-9}
      - property: P=? [(F "X9_failed") & (F "failed")]
        published: 0.0648
        expect: {value: 0.08 * (1 - masking)^2, tolerance: 1e-9}
      - property: P=? [(F "X10_failed") & (F "failed")]
        published: 0.0243
        expect: {value: 0.03 * (1 - masking)^2, tolerance: 1e-9}
      - property: P=? [(F "X11_failed") & (F "failed")]
        published: 0.0405
        expect: {value: 0.05 * (1 - masking)^2, tolerance: 1e-9}
      - property: P=? [(F "X12_failed") & (F "failed")]
        published: 0.0648
        expect: {value: 0.08 * (1 - masking)^2, tolerance: 1e-9}
      - property: P=? [(F "X13_failed") & (F "failed")]
        published: 0.0648
        expect: {value: 0.08 * (1 - masking)^2, tolerance: 1e-9}
      - property: P=? [(F "X14_failed") & (F "failed")]
        published: 0.0583
        expect: {value: 0.08 * (1 - masking)^3, tolerance: 1e-9}

  - name: Table IV, 5%
    model: ../solar-array.dft
    semantics: masking-mdp
    masking: 0.05
    measures:
      - property: Pmax=? [(F "X1_failed") & (F "failed")]
        published: 0.0361
        expect: {value: 0.04 * (1 - masking)^2, tolerance: 1e-9}
      - property: Pmax=? [(F "X2_failed") & (F "failed")]
        published: 0.0541
        expect: {value: 0.06 * (1 - masking)^2, tolerance: 1e-9}
      - property: Pmax=? [(F "X3_failed") & (F "failed")]
        published: 0.0902
        expect: {value: 0.1 * (1 - masking)^2, tolerance: 1e-9}
        note: *parents
      - property: Pmax=? [(F "X4_failed") & (F "failed")]
        published: 0.0342
        expect: {value: 0.04 * (1 - masking)^3, tolerance: 1e-9}
      - property: Pmax=? [(F "X5_failed") & (F "X6_failed") & (F "failed")]
        published: 0.0041
        expect: {value: 2 * 0.06 * 0.04 * (1 - masking)^3, tolerance: 1e-9}
        note: *pair
      - property: Pmax=? [(F "X6_failed") & (F "X5_failed") & (F "failed")]
        published: 0.0041
        expect: {value: 2 * 0.06 * 0.04 * (1 - masking)^3, tolerance: 1e-9}
        note: *pair
      - property: Pmax=? [(F "X7_failed") & (F "failed")]
        published: 0.0685
        expect: {value: 0.08 * (1 - masking)^3, tolerance: 1e-9}
      - property: Pmax=? [(F "X8_failed") & (F "failed")]
        published: 0.0514
        expect: {value: 0.06 * (1 - masking)^3, tolerance: 1e-9}
      - property: Pmax=? [(F "X9_failed") & (F "failed")]
        published: 0.0722
        expect: {value: 0.08 * (1 - masking)^2, tolerance: 1e-9}
      - property: Pmax=? [(F "X10_failed") & (F "failed")]
        published: 0.0270
        expect: {value: 0.03 * (1 - masking)^2, tolerance: 1e-9}
      - property: Pmax=? [(F "X11_failed") & (F "failed")]
        published: 0.0451
        expect: {value: 0.05 * (1 - masking)^2, tolerance: 1e-9}
      - property: Pmax=? [(F "X12_failed") & (F "failed")]
        published: 0.0722
        expect: {value: 0.08 * (1 - masking)^2, tolerance: 1e-9}
      - property: Pmax=? [(F "X13_failed") & (F "failed")]
        published: 0.0722
        expect: {value: 0.08 * (1 - masking)^2, tolerance: 1e-9}
      - property: Pmax=? [(F "X14_failed") & (F "failed")]
        published: 0.0685
        expect: {value: 0.08 * (1 - masking)^3, tolerance: 1e-9}

  - name: Table IV, 10%
    model: ../solar-array.dft
    semantics: masking-mdp
    masking: 0.1
    measures:
      - property: Pmax=? [(F "X1_failed") & (F "failed")]
        published: 0.0324
        expect: {value: 0.04 * (1 - masking)^2, tolerance: 1e-9}
      - property: Pmax=? [(F "X2_failed") & (F "failed")]
        published: 0.0486
        expect: {value: 0.06 * (1 - masking)^2, tolerance: 1e-9}
      - property: Pmax=? [(F "X3_failed") & (F "failed")]
        published: 0.0810
        expect: {value: 0.1 * (1 - masking)^2, tolerance: 1e-9}
        note: *parents
      - property: Pmax=? [(F "X4_failed") & (F "failed")]
        published: 0.0291
        expect: {value: 0.04 * (1 - masking)^3, tolerance: 1e-9}
      - property: Pmax=? [(F "X5_failed") & (F "X6_failed") & (F "failed")]
        published: 0.0034
        expect: {value: 2 * 0.06 * 0.04 * (1 - masking)^3, tolerance: 1e-9}
        note: *pair
      - property: Pmax=? [(F "X6_failed") & (F "X5_failed") & (F "failed")]
        published: 0.0034
        expect: {value: 2 * 0.06 * 0.04 * (1 - masking)^3, tolerance: 1e-9}
        note: *pair
      - property: Pmax=? [(F "X7_failed") & (F "failed")]
        published: 0.0583
        expect: {value: 0.08 * (1 - masking)^3, tolerance: 1e-9}
      - property: Pmax=? [(F "X8_failed") & (F "failed")]
        published: 0.0437
        expect: {value: 0.06 * (1 - masking)^3, tolerance: 1e-9}
      - property: Pmax=? [(F "X9_failed") & (F "failed")]
        published: 0.0648
        expect: {value: 0.08 * (1 - masking)^2, tolerance: 1e-9}
      - property: Pmax=? [(F "X10_failed") & (F "failed")]
        published: 0.0243
        expect: {value: 0.03 * (1 - masking)^2, tolerance: 1e-9}
      - property: Pmax=? [(F "X11_failed") & (F "failed")]
        published: 0.0405
        expect: {value: 0.05 * (1 - masking)^2, tolerance: 1e-9}
      - property: Pmax=? [(F "X12_failed") & (F "failed")]
        published: 0.0648
        expect: {value: 0.08 * (1 - masking)^2, tolerance: 1e-9}
      - property: Pmax=? [(F "X13_failed") & (F "failed")]
        published: 0.0648
        expect: {value: 0.08 * (1 - masking)^2, tolerance: 1e-9}
      - property: Pmax=? [(F "X14_failed") & (F "failed")]
        published: 0.0583
        expect: {value: 0.08 * (1 - masking)^3, tolerance: 1e-9}

  - name: X3 alone
    model: ../solar-single.dft
    semantics: masking-dtmc
    masking: 0.1
    measures:
      - {measure: unreliability, id: single, expect: {value: 0.1 * (1 - masking)^2, tolerance: 1e-9}}

  - name: X3 doubled
    model: ../solar-redundancy.dft
    semantics: masking-dtmc
    masking: 0.1
    measures:
      - {measure: unreliability, id: doubled, expect: {value: 0.1^2 * (1 - masking)^2, tolerance: 1e-9}}

claims:
  - name: Redundancy, drop in %
    formula: 100 * (1 - doubled / single)
    published: 99.2
    expect: {value: 90, tolerance: 1e-9}
    note: The published figure equals 1 - 0.0081, which may be how it came about.
