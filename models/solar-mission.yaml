version: 1
description: |
  The solar array of solar-array.dft over a mission, for the semantics masking-ctmc. Times are in years.
  The rates are assumed. The paper gives a probability for each event, and no time. Here each event has the
  constant rate with which it reaches that probability at the end of the design life, taken to be 15 years.
parameters:
  design_life: 15
top: X24
gates:
  X24: {type: or, inputs: [X19, X20, X21, X22, X23]}
  X19: {type: or, inputs: [X1, X2]}
  X20: {type: or, inputs: [X15, X16, X17]}
  X21: {type: or, inputs: [X3, X9]}
  X22: {type: or, inputs: [X10, X11]}
  X23: {type: or, inputs: [X12, X13, X18]}
  X15: {type: or, inputs: [X3, X4]}
  X16: {type: and, inputs: [X5, X6]}
  X17: {type: or, inputs: [X3, X7, X8]}
  X18: {type: or, inputs: [X3, X14]}
events:
  X1: {rate: -log(1 - 0.04) / design_life}
  X2: {rate: -log(1 - 0.06) / design_life}
  X3: {rate: -log(1 - 0.10) / design_life}
  X4: {rate: -log(1 - 0.04) / design_life}
  X5: {rate: -log(1 - 0.06) / design_life}
  X6: {rate: -log(1 - 0.04) / design_life}
  X7: {rate: -log(1 - 0.08) / design_life}
  X8: {rate: -log(1 - 0.06) / design_life}
  X9: {rate: -log(1 - 0.08) / design_life}
  X10: {rate: -log(1 - 0.03) / design_life}
  X11: {rate: -log(1 - 0.05) / design_life}
  X12: {rate: -log(1 - 0.08) / design_life}
  X13: {rate: -log(1 - 0.08) / design_life}
  X14: {rate: -log(1 - 0.08) / design_life}
