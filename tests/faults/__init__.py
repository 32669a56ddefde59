"""A package, so that its tests can share one set of servers and end them afterwards."""
