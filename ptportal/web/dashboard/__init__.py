"""Pages that show an evaluation, to the organiser and, once it is released, to the labs."""
