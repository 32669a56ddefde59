"""From files to an evaluation, with no database."""
