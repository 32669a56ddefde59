"""When two spellings are one name."""

import re
import unicodedata

# A space, hyphen or underscore means nothing in "NO 2" or "PCB-28", but does in "1-2" and "NO2-".
_JOINT = re.compile(r"(?<=[^\W\d_])[ _-]+(?=[^\W_])|(?<=\d)[ _-]+(?=[^\W\d_])")
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,](?!000$)0+)?")  # 1,000 may be a thousand
_DASHES = str.maketrans("‐‑‒–—−", "------")


def name_key(text: str) -> str:
    """What is left of a name without spacing and typography. Case is kept: CO is not always Co."""
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_DASHES).split())
    if whole := _WHOLE_NUMBER.fullmatch(text):  # spreadsheets turn 01 into 1, and 1 into 1.0
        return whole[1]
    return re.sub(r"(?<=\d),(?=\d)", ".", _JOINT.sub("", text))


def method_key(text: str) -> str:
    """The same for ICP-MS, icp ms and ICPMS."""
    return name_key(text).casefold()
