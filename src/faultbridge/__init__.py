"""faultbridge."""
