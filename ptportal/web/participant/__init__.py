"""A lab's pages. An organiser can use them on a lab's behalf."""
