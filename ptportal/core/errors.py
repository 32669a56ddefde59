class Refused(Exception):
    """A change that the present state does not allow. The message is for the user, and says what to do."""
