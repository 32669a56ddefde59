"""How finely a number was typed."""

from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

LARGEST_EXPONENT = 300  # floating point ends near 1e308 and 1e-308


@lru_cache(maxsize=4096)
def last_place(text: str, padded: bool = False) -> float:
    """The size of a number's last typed digit: 0.01 for "8.80"; or 0.1, if its zero may be padding."""
    exponent = int(Decimal(text).as_tuple().exponent)
    if padded:
        without_zeros = int(Decimal(text).normalize().as_tuple().exponent)
        exponent = max(exponent, min(0, without_zeros))  # zeros before the point are never padding
    return 10.0 ** max(-LARGEST_EXPONENT, min(LARGEST_EXPONENT, exponent))


def finest_place(replicates: Iterable[str]) -> float:
    """The smallest last place among a result's replicates, which must all be numbers or gaps."""
    return min(last_place(text) for text in replicates if text)
