"""Write models in the PRISM language.

Whatever has a model to write describes it as a `description.PrismFile`, and `writer.prism_text` prints that.
`from_machine` describes a compiled tree command by command, and `from_chain` a CTMC state by state.
"""
