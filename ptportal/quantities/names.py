"""Names of measurands and runs: when two spellings are one name, and how a formula is displayed."""

import difflib
import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from scoring.names import name_key as name_key

# Capitals that are something other than the element spelled with the same letters.
NOT_THE_ELEMENT = ("CO", "HF", "PO", "TA", "TC", "TH")

# Only elements that form common molecules, so that isotopes (Cs137) and vitamins (B12, K2) are left alone.
_ELEMENT = r"(?:Al|As|Ba|Br|Ca|Cl|Cr|Cu|Fe|Li|Mg|Mn|Na|Si|Ti|Zn|[CFHIKNOPS])"
_FORMULA = re.compile(rf"(?:{_ELEMENT}(?:[2-9]|[12]\d)?)+x?")
_ONE_ELEMENT = re.compile(r"[A-Z][a-z]?\d*")
_MOLECULES = {"H2", "N2", "O2", "O3", "F2", "Cl2", "Br2", "I2"}
# The ions of one atom. Others that look so are blood groups (O+), fractions of oil (C6+) or ambiguous (O2-).
_METAL = r"(?:A[gls]|B[aei]|C[adeoru]|Fe|Hg|La|M[gno]|Ni|P[bdt]|S[benr]|T[il]|Zn|[UV])"
_ATOMIC_ION = re.compile(rf"(?:H|Li|Na|K|Rb|Cs|Ag|Cu|Tl)\+|{_METAL}[2-7]\+|(?:F|Cl|Br|I)-|Se?2-")
_CHARGES = (
    re.compile(r"(?P<body>.+?)(?: ?[\^(]| )\{?(?P<size>[2-7]?)(?P<sign>[+-])[)}]?"),  # SO4 2-, SO4^2-, SO4(2-)
    re.compile(r"(?P<body>[A-Z][a-z]?|.+(?:O|F|Cl)[2-8])(?P<size>[2-7])(?P<sign>[+-])"),  # Mg2+, SO42-
    re.compile(r"(?P<body>[A-Z][a-z]|.+O[347]) ?\^?(?P<sign>[+-])(?P<size>[2-7])"),  # Ca+2, SO4-2
    re.compile(r"(?P<body>.+?) ?(?P<size>)(?P<sign>\+{1,4}|-{1,4})"),  # NH4+, Ca++, SO4--
)
_QUALIFIED = re.compile(r"((?:nss|ss)[- ]?)?(.+?)(-[NPS])?", re.DOTALL)  # non-sea-salt sulphate; nitrate as nitrogen
_SUBSCRIPTS = str.maketrans("0123456789x", "₀₁₂₃₄₅₆₇₈₉ₓ")
_SUPERSCRIPTS = str.maketrans("234567+-", "²³⁴⁵⁶⁷⁺⁻")
_AS_TYPED = str.maketrans("₀₁₂₃₄₅₆₇₈₉−–", "0123456789--")


class NameIndex:
    """Finds the one known name that a spelling stands for."""

    def __init__(self, known: Collection[str] = ()) -> None:
        self.names: dict[str, None] = {}
        self._by_key: dict[str, list[str]] = {}
        self._by_key_in_any_case: dict[str, list[str]] = {}
        for name in known:
            self.add(name)

    def add(self, name: str) -> None:
        if name not in self.names:
            self.names[name] = None
            key = name_key(name)
            self._by_key.setdefault(key, []).append(name)
            self._by_key_in_any_case.setdefault(key.casefold(), []).append(name)

    def keep_elements_apart(self, typed: Sequence[str], acronyms: Sequence[str]) -> None:
        """Adds both CO and Co, and the like, where a table has both. `acronyms` has the lab of each row, if any."""
        spellings = set(typed)
        for name in NOT_THE_ELEMENT:
            pair = (name, name.title())
            if spellings.issuperset(pair):
                # Where only CO is known, "Co" is a slip, unless one laboratory gives both.
                rows = list(zip(acronyms, typed, strict=False))
                one, other = ({acronym for acronym, text in rows if text == spelling} for spelling in pair)
                if not self.candidates(name) or not acronyms or one & other:
                    self.add(pair[0])
                    self.add(pair[1])

    def candidates(self, text: str) -> list[str]:
        if text in self.names:
            return [text]
        key = name_key(text)
        return self._by_key.get(key) or self._by_key_in_any_case.get(key.casefold(), [])

    def match(self, text: str) -> str | None:
        """The known name that `text` stands for; None if there is none, or more than one."""
        found = self.candidates(text.strip())
        return found[0] if len(found) == 1 else None


def match_name(text: str, known: Collection[str]) -> str | None:
    """For a single look-up. For several, keep a NameIndex."""
    return NameIndex(known).match(text)


def did_you_mean(text: str, known: Collection[str]) -> str:
    """A sentence to end a message with, or "" when nothing is close."""
    keys = {name_key(name).casefold(): name for name in known}
    key = name_key(text).casefold()
    # "Run 1" for 1, and a zero typed for the letter O, are closer than their letters suggest.
    likely = [guess for guess in (re.sub(r"^\D+", "", key).lstrip("0"), key.replace("0", "o")) if guess in keys]
    close = likely or difflib.get_close_matches(key, keys, n=1)
    return f' Did you mean "{keys[close[0]]}"?' if close else ""


def without_stops(name: str) -> str:
    """Without the full stops that are not decimal points."""
    return re.sub(r"(?<!\d)\.|\.(?!\d)", "", name)


def needs_unit(measurand: str) -> bool:
    """All but pH, also as "pH value" or "pH at 25 °C"."""
    return not re.match(r"(?i:ph)$|pH(?![^\W\d])", measurand)


@lru_cache(maxsize=4096)
def formula(name: str) -> str:
    """As a chemist writes it: NO₂ for NO2, and SO₄²⁻ for SO4--. What is not clearly a formula is left alone."""
    if not (parts := _QUALIFIED.fullmatch(name.translate(_AS_TYPED))):
        return name
    prefix, core, suffix = parts.groups("")
    written = _ion(core) or _molecule(core)
    return f"{prefix}{written}{suffix}" if written else name


def _molecule(text: str) -> str | None:
    if not _FORMULA.fullmatch(text) or (_ONE_ELEMENT.fullmatch(text) and text not in _MOLECULES):
        return None
    # Congeners and organic groups that happen to spell elements: CFC11, PFOS2, HCFC22.
    if re.search(r"[A-Z]{3}\d\d|[A-Z]{4}\d$", text) and not text.endswith(("O3", "O4")):
        return None
    return text.translate(_SUBSCRIPTS)


def _ion(text: str) -> str | None:
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _CHARGES)), None)
    if not found:
        return None
    body, signs = found["body"], found["sign"]
    charge = f"{len(signs)}{signs[0]}" if len(signs) > 1 else found["size"] + signs
    if _ONE_ELEMENT.fullmatch(body):
        written = body if _ATOMIC_ION.fullmatch(body + charge) else None
    else:
        written = _molecule(body)
    return written and written + charge.translate(_SUPERSCRIPTS)


def typed_names(text: str) -> list[str]:
    """A list as it is typed. Commas part the names only where nothing else does, since a name may hold one."""
    separators = r"[;\t\r\n]" if re.search(r"[;\t\r\n]", text) else ","
    names = (" ".join(name.split()) for name in re.split(separators, text))
    return [name for name in names if name]


def names_as_typed(names: Sequence[str]) -> str:
    if len(names) == 1 and "," in names[0]:
        return f"{names[0]};"
    return "; ".join(names)
