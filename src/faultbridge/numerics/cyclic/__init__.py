"""CTMCs with cycles, as repair makes them, and their measures. `measures.ChainMeasures` is the way in.

- `chain` holds such a CTMC, with the jumps that inspections make when their `clocks` strike.
- `building` makes one from the model that Storm has built, and `classes` merges the states that behave alike.
- `flow` follows a distribution through time, and `course` puts the jumps between the stretches.
- `truncation` leaves out the unlikely states of a chain that is too large for that.
- `elimination` gives the long run, and the mean time until a state is reached.
- `decisions` holds such a chain with choices. `best_policy` finds the best ones from the `policy_values`, which are
  long decimals, and `best_mission` bounds what choices can do for a mission time.

A system of independent parts needs no chain of the whole:
- `parts` gives each part's outcomes at many `moments`, and `timeline` integrates what the gates make of them.
- `counting` joins the chains of identical parts.

Repair can be a million times as fast as failure, and the unavailability can be 1e-12. A difference of two
probabilities would lose all digits of such a number. So these methods add, multiply and divide numbers that are not
negative, and each result keeps its relative precision.
"""
