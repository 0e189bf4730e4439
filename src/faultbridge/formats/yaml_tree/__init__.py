"""faultbridge's own YAML format for fault trees."""
