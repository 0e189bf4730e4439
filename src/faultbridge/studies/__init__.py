"""Work that is made of many analyses."""
