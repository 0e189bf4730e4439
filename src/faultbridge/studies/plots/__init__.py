"""Pictures of results. They need the "report" extra."""
