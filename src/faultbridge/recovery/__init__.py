"""Recovery automata: synthesise them, check them with their tree, replay them and write them.

Start at `synthesis.py`, which describes the method and names the module for each step.
"""
