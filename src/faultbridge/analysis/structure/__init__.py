"""A tree seen as static gates over events and clusters, which cut sets and importance both start from."""
