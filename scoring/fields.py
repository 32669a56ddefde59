"""How a field of a row is described, once, for all that stores, shows or compares it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from types import NoneType
from typing import Annotated, get_args, get_origin, get_type_hints


@dataclass(frozen=True, kw_only=True)
class About:
    """What a field's type does not say. It stands beside the type: `Annotated[float | None, About(public=True)]`."""

    help: str | None = None  # for the reader of the API's schema
    public: bool = False  # whether other labs see it. If not, they get None
    compared: bool = False  # whether it is compared between two evaluations, and given before and after
    internal: bool = False  # whether it is only for the code, and stays out of the API and the tables
    max_length: int | None = None  # of a text that has a limit
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Field:
    name: str
    type: type  # without its None
    nullable: bool
    about: About


def fields_of(row_type: type) -> tuple[Field, ...]:
    """The fields of a TypedDict, in their order."""
    fields = []
    for name, hint in get_type_hints(row_type, include_extras=True).items():
        about = About()
        if get_origin(hint) is Annotated:
            hint, about = get_args(hint)
        nullable = NoneType in get_args(hint)
        if nullable:
            [hint] = [each for each in get_args(hint) if each is not NoneType]
        fields.append(Field(name, hint, nullable, about))
    return tuple(fields)


def after_released(released: Sequence[str], names: Iterable[str], *, left_out: Sequence[str] = ()) -> list[str]:
    """The released columns in their released order, which programs may count on, and then each newer one."""
    return [*released, *(name for name in names if name not in released and name not in left_out)]
