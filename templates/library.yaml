# The built-in gate library. A folder given with --library has a manifest of this same form.
version: 1
gates:
  and:
    description: Fails when all inputs have failed.
    dynamic: dynamic/and.j2
    repair: dynamic/and.j2
    masking: masking/and.j2
  or:
    description: Fails when any input has failed.
    dynamic: dynamic/or.j2
    repair: dynamic/or.j2
    masking: masking/or.j2
  vot:
    description: Fails when at least k inputs have failed.
    dynamic: dynamic/vot.j2
    repair: dynamic/vot.j2
    masking: masking/vot.j2
  inhibit:
    description: Fails when its first input has failed and its second, the condition, holds.
    min_inputs: 2
    max_inputs: 2
    dynamic: dynamic/inhibit.j2
    repair: dynamic/inhibit.j2
    masking: masking/inhibit.j2
  not:
    description: Holds while its input has not failed.
    max_inputs: 1
    dynamic: dynamic/not.j2
    repair: dynamic/not.j2
  xor:
    description: Holds while exactly one input has failed.
    dynamic: dynamic/xor.j2
    repair: dynamic/xor.j2
    masking: masking/xor.j2
  pand:
    description: Fails when all inputs have failed from left to right.
    dynamic: dynamic/pand.j2
    repair: repair/pand.j2
    masking: masking/pand.j2
  por:
    description: Fails when its first input fails before any other.
    dynamic: dynamic/por.j2
    repair: repair/por.j2
    masking: masking/por.j2
  spare:
    description: Replaces its failed unit by a spare, and fails when it does not.
    spares: true
    dynamic: dynamic/spare.j2
    repair: repair/spare.j2
  delay:
    description: Fails an exponential time after any of its inputs.
    arguments:
      mean: null
    dynamic: dynamic/delay.j2
# What the compilers need besides gates. Only the built-in library has these.
parts:
  exponential:
    dynamic: dynamic/exponential.j2
    repair: repair/exponential.j2
  constant:
    dynamic: dynamic/constant.j2
    repair: repair/constant.j2
  dependency:
    dynamic: dynamic/dependency.j2
    repair: repair/dependency.j2
  seq:
    dynamic: dynamic/seq.j2
    repair: repair/seq.j2
  mutex:
    dynamic: dynamic/mutex.j2
    repair: repair/mutex.j2
  latch:
    dynamic: dynamic/latch.j2
  mask:
    dynamic: dynamic/mask.j2
  uncovered:
    dynamic: dynamic/uncovered.j2
    repair: repair/uncovered.j2
  criticality_monitor:
    dynamic: dynamic/criticality_monitor.j2
  spare_open:
    dynamic: dynamic/spare_open.j2
  spare_commanded:
    dynamic: dynamic/spare_commanded.j2
  spare_late:
    dynamic: dynamic/spare_late.j2
  observer:
    dynamic: dynamic/observer.j2
  spare_ruled:
    dynamic: dynamic/spare_ruled.j2
  spare_pooled:
    dynamic: dynamic/spare_pooled.j2
  unit:
    dynamic: dynamic/unit.j2
    repair: repair/unit.j2
  pool:
    dynamic: dynamic/pool.j2
  spare_alone:
    repair: repair/spare_alone.j2
  spare_switched:
    repair: repair/spare_switched.j2
  rate_dependency:
    repair: repair/rate_dependency.j2
  inspection:
    repair: repair/inspection.j2
  crew:
    repair: repair/crew.j2
