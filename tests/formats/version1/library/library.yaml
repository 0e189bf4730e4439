# A frozen file of version 1. Never edit it: every later release must read it as it is.
version: 1
description: Uses every key of the manifest.
gates:
  both:
    description: Fails when all of its two or three inputs have failed.
    min_inputs: 2
    max_inputs: 3
    spares: false
    arguments: {weight: 0.5, needed: null}
    dynamic: both.j2
    masking: both_masking.j2
