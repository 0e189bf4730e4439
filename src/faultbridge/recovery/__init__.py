"""Recovery automata: evaluate, replay, synthesise and write them."""
