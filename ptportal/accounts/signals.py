"""How the apps above this one, which it may not import, take part in a change to a lab."""

from django.dispatch import Signal

# Sent just before a lab is renamed, and before a new lab gets an acronym that another gave up, within the transaction.
# The arguments are `actor`, `lab` (as it still is, or None if it is new) and `acronym`. A receiver may raise Refused.
taking_acronym = Signal()


def set_aside(name: str) -> str:
    """What a plan says in place of a name that has passed to a lab that it never meant.

    It then matches no lab, as before, and evaluations go on pointing that out.
    """
    return f"{name[:45]} (another lab)"
