"""Pages: views and forms, by audience."""
