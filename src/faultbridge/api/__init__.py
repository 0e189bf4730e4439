"""The public verbs. Each checks its arguments, starts a worker, and returns a result type."""
