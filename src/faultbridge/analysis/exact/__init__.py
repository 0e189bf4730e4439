"""Answer questions about a timed tree. All here runs inside a worker."""
