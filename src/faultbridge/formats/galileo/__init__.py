"""The Galileo format (.dft)."""
