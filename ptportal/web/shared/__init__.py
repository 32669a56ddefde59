"""Pages that the organiser and the labs both use."""
