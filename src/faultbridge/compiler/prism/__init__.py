"""Write models as PRISM text."""
