"""A file's cells with the reader's guess marked on them, which the user mends by pointing."""
