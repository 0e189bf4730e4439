"""The methods that answer questions about one tree, one folder each."""
