"""A lasting loss of power while running, and an anemometer that only makes it look so."""
