"""Decision diagrams, through OxiDD."""
