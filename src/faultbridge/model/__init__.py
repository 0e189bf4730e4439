"""What the other layers work on: trees, nets, recovery automata and expressions."""
