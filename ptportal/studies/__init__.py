"""Field trials of a measurement method."""
