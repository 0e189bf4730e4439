# A frozen file of version 1. Never edit it: every later release must read it as it is.
version: 1
components:
  Bus:
    outputs: [down]
    events:
      down: {rate: 0.001}
