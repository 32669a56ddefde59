"""How a result is written that is only known to lie below or above a limit."""

import re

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


def is_censored(text: str) -> bool:
    return text.startswith(SIGNS) or CENSORED_WORDS.fullmatch(text) is not None
