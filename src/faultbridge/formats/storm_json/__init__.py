"""Storm's JSON format for fault trees."""
