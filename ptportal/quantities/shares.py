"""Shares of a whole, as pages and PDFs show them."""


def percent(part: float, whole: float) -> str:
    """The share as a number of per cent, without the sign; "" if there is no whole.

    It has one decimal, or more where one would make it look like all or none: 1 in 3,000 is "0.03".
    """
    if not whole:
        return ""
    share, decimals = 100 * part / whole, 1
    while 0 < part < whole and round(share, decimals) in (0, 100):
        decimals += 1
    return f"{share:.{decimals}f}"
