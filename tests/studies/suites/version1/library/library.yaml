version: 1
gates:
  any: {masking: any.j2}
