"""The parts of a lab's own page of scores."""
