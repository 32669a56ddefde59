"""Volumes of air, in any unit of volume."""

from decimal import Decimal

from ptportal.problems import quoted
from ptportal.quantities.units import UnitError, conversion_factor
from ptportal.tables.parsing.cells import UNREADABLE
from ptportal.tables.parsing.headers import header_key
from ptportal.tables.parsing.layout import Body
from ptportal.tables.readers.designs import LITRES, VOLUMES

CUBIC_METRES = "m³"
NORMAL_CUBIC_METRES = "Nm³"  # at standard conditions, to which no other volume can be converted without more data
_IN_WORDS = {
    "nm3": CUBIC_METRES,
    **dict.fromkeys(LITRES, "L"),
    **dict.fromkeys(("cubicmetre", "cubicmetres", "cubicmeter", "cubicmeters", "cbm"), CUBIC_METRES),
}


def in_cubic_metres(number: str, unit: str) -> str:
    """With as many digits as were typed. Without a unit it is in m³ already. Raises UnitError."""
    factor = conversion_factor(_IN_WORDS.get(header_key(unit), unit), CUBIC_METRES)
    return number if factor == 1 else str(Decimal(number) * Decimal(repr(factor)).normalize())


def check_volumes(body: Body, numbers: list[str], units: list[str]) -> None:
    low, high = VOLUMES
    if NORMAL_CUBIC_METRES in units:
        body.log.note("The volumes are in Nm³, so the concentrations from them hold for the same standard conditions.")
        if set(units) != {NORMAL_CUBIC_METRES}:
            message = "Other rows are not in Nm³. Give all volumes for the same conditions."
            body.error("unit", message, units.index(NORMAL_CUBIC_METRES), "unit")
    elif any(units) and not all(units) and set(units) != {"", CUBIC_METRES}:
        body.error("unit", "The unit is missing, and other rows are not in m³.", units.index(""), "unit")
    for position, (number, unit) in enumerate(zip(numbers, units, strict=True)):
        if number == UNREADABLE:
            continue
        try:
            volume = float(in_cubic_metres(number, unit))
        except UnitError:
            body.error("unit", f"{quoted(unit)} is not a unit of volume, such as m³ or L.", position, "unit")
            continue
        if not low <= volume <= high:
            message = f"A volume is above zero, and at most 10⁹ m³, not {number} {unit or CUBIC_METRES}."
            body.error("out_of_range", message, position, "value")
