from decimal import Decimal
from functools import lru_cache


@lru_cache(maxsize=4096)
def last_place(text: str, padded: bool = False) -> float:
    """The size of a number's last typed digit: 0.01 for "8.80"; or 0.1, if its zero may be padding."""
    place = int(Decimal(text).as_tuple().exponent)
    if padded:
        place = max(place, min(0, int(Decimal(text).normalize().as_tuple().exponent)))
    return 10.0 ** max(-300, min(300, place))
