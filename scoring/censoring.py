"""How a result is written that is only known to lie below or above a limit."""

import re
from math import nan

BELOW, ABOVE = ("<", "≤"), (">", "≥")
SIGNS = (*BELOW, *ABOVE)

# LOD, LOQ, MDL and the like.
LIMIT_NAME = (
    r"(?:l\.?o\.?[dqr]\.?|[mr]?[dq]l|l[dqc]|rl|lloq|uloq|bg|nwg|ng|(?:detection|quantification|reporting) limit)"
)
# What has no number to score: "<LOQ", "below LOD", "n.d.", "TNTC".
CENSORED_WORDS = re.compile(
    rf"(?:[<>≤≥]=? ?|below |above ){LIMIT_NAME}(?: ?\([0-9.,]+\))?|n[./]? ?[dnq]\.?|b[dq]l|blo[dq]|blq"
    r"|not (?:detected|quantified)|tntc",
    re.IGNORECASE,
)
# The number in "<LOQ (0.5)" or "<LOQ (0,5)", but not in "<LOQ (1,000)", whose comma may separate thousands.
OWN_LIMIT = re.compile(r"\((?![1-9]\d{0,2},\d{3}\))(\d+(?:[.,]\d+)?)\)$")


def is_censored(text: str) -> bool:
    return text.startswith(SIGNS) or CENSORED_WORDS.fullmatch(text) is not None


def is_above(text: str) -> bool:
    """Whether a censored value lies above its limit. All others lie below theirs."""
    return text.startswith(ABOVE) or text.lower().startswith(("above", "tntc"))


def limit_of(text: str, reporting_limit: float | None) -> float:
    """The L of "<L", ">L" or "<LOQ (L)", or NaN. The reporting limit stands in for that of "n.d." and "<LOQ"."""
    if text.endswith(")"):
        own = OWN_LIMIT.search(text)
        return float(own[1].replace(",", ".")) if own else nan
    if text.startswith(SIGNS):
        try:
            return float(text[1:])
        except ValueError:
            pass
    if reporting_limit is not None and CENSORED_WORDS.fullmatch(text) and not is_above(text):
        return reporting_limit
    return nan
