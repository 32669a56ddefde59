"""What every method has."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Method:
    key: str  # as a plan spells it, and an evaluation stores it
    label: str  # its name in forms and tables
    description: str  # whole sentences; a report prints those of its assigned values
    is_providers: bool = False  # the provider sets the value, without the participants' results
    needs_reference: bool = False  # it starts from the run's entry among the reference values
    is_robust: bool = True  # one participant's blunder cannot drag it along
