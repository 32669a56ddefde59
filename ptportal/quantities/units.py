"""Units: one spelling for each, and the factor between two of the same kind."""

import re
import unicodedata
from collections import Counter
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from pint import UnitRegistry

MAX_LENGTH = 40
_MAX_WORDS = 4  # as in "mg N/kg dry"; more make a sentence with a slash


class UnitError(ValueError):
    """Two units cannot be converted; the message says why."""


# Only these symbols reach pint, one at a time and without their prefix. It would read ppt as a pico-pint, pH as a
# picohenry and hbar as Planck's constant.
_TAKE_PREFIXES = "g|mol|L|m|M|s|Bq|Ci|S|Pa|bar|J|cal|Gy|Sv|W|V|Hz"
_UNPREFIXED = re.compile(rf"{_TAKE_PREFIXES}|K|t|min|h|d")
_SYMBOL = re.compile(rf"{_UNPREFIXED.pattern}|[fpnµmcdhk](?:{_TAKE_PREFIXES})|M(?:Bq|Pa|J|W|Hz)|[nµm]K")
_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "c": 1e-2, "d": 0.1, "h": 100, "k": 1e3, "M": 1e6}
_PREFIXES |= {"G": 1e9, "T": 1e12}
# Each is a kind of its own, and never reaches pint: alone, most of these letters are elements, as in "mg N/L".
_OF_CALIBRATIONS = re.compile(r"(?!pH)([pnµmk]?|[MGT](?=Ω)|M(?=N))([ΩAFHN])")
CELSIUS = "°C"
_SMALL_DEGREES = ("mK", "µK", "nK")  # beside °C, these can only be differences
_STEPS_DOWN = ("G", "M", "k", "", "m", "µ", "n", "p")  # each a thousandth of the one before
_STEPPED = re.compile(r"([GMkmµnp]?)(V|Ω|A|F|W|Hz|K|m|g|s|Pa|N|V/V)")
LEAST_HANDY = 0.01  # a smaller uncertainty reads better in a smaller unit
# In base units a sievert is a gray and a becquerel is a hertz, but they measure different things.
_OWN_KINDS = {"Sv": (1.0, "[dose equivalent]"), "Bq": (1.0, "[radioactivity]"), "Ci": (3.7e10, "[radioactivity]")}
_FACTOR = re.compile(r"(?:(10{1,3}) ?)?([^\W\d_²³]+)([²³]?)")
_RAISED = {"2": "²", "3": "³"}
_RATIOS = {"%": 1e-2, "‰": 1e-3, "ppm": 1e-6, "ppb": 1e-9}
_RATIO = re.compile(r"(%|‰|ppm|ppb) ?(?:\(?(v|V|w|v/v|V/V|w/w|m/m)\)?)?")
_ANY_CASE = {
    name.lower(): name
    for name in ("g", "kg", "mg", "µg", "ng", "mol", "mmol", "µmol", "nmol", "pmol", "L", "dL", "mL", "µL", "Bq")
} | {name: name for name in ("ppm", "ppb", "ppt", "ppmv", "ppbv")}
_ANY_CASE |= {name.lower(): name for name in ("CFU", "PFU", "MPN", "NTU", "FNU", "IU")}
# No litre holds a megagram or a petagram, and no conductivity is in seconds. Mg/m³ and MS/m do exist.
_WRONG_CASE = {
    r"^Mg(?=(?: \w+)?/(?:100 ?)?(?:[dm]?L|k?g)\b)": "mg",
    r"^P[Gg](?=/(?:m?L|g)\b)": "pg",
    r"(?i)^ms/cm$": "mS/cm",
    r"(?i)^[uµ]s/cm$": "µS/cm",
}
_ACTIVITY = re.compile(r"([µmk]?)(I?U)")  # enzyme and international units, which pint does not know
# What a concentration is expressed as, before the slash or after the unit: "mg P/L", "mg/L P" or "mg/L as P".
_BASIS = r"(?: as)? (?P<basis>[A-Z][A-Za-z0-9+-]{0,9})"
_PART, _WHOLE = r"(?P<part>[fpnµmk]?(?:g|mol))", r"(?P<whole>(?:100 ?)?(?:[µmd]?L|k?g|m³))"
_WITH_BASIS = (re.compile(rf"{_PART}{_BASIS}/{_WHOLE}"), re.compile(rf"{_PART}/{_WHOLE}{_BASIS}"))
_WITH_REMARK = re.compile(rf"{_PART}(?:{_BASIS})?/{_WHOLE} [^/]+")  # as in "mg/kg dry matter"

Dimension = frozenset[tuple[str, int]]
_MASS, _AMOUNT, _VOLUME = (frozenset({pair}) for pair in (("[mass]", 1), ("[substance]", 1), ("[length]", 3)))
_FRACTIONS = {_MASS: "a mass fraction", _AMOUNT: "an amount fraction", _VOLUME: "a volume fraction"}
_PER_VOLUME = (frozenset({("[mass]", 1), ("[length]", -3)}), frozenset({("[substance]", 1), ("[length]", -3)}))


class _Unit(NamedTuple):
    size: float
    dimension: Dimension
    fraction_of: Dimension | None = None  # what cancels in mg/kg; None for ppm, which does not say


def _tidy_word(match: re.Match[str]) -> str:
    word = re.sub(r"^(?:u|mc)(?=(?:g|mol|[lLmMSVAFHKΩ]|Bq|Sv)$)|^U(?=(?i:g|mol)$)", "µ", match[0])
    # Mg may be a megagram or a capitalised milligram, so it stays as it is and converts to neither.
    return word if word == "Mg" else _ANY_CASE.get(word.lower(), word)


@lru_cache(maxsize=1024)
def tidy_unit(text: str) -> str:
    """The usual spelling: "ug/m3" and "μg m-3" become "µg/m³", "mg/Kg" becomes "mg/kg"."""
    text = re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹⁻])(?<![⁰¹²³⁴-⁹])", "^", text)  # 10⁹/L is not 109/L
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    text = text.translate(str.maketrans("μΜ−–⁄∕", "µµ--//"))
    text = re.sub(r" ?/ ?", "/", text)
    text = re.sub(r"^([nuµmkMGT]?)[oO]hms?$", r"\1Ω", text)
    text = re.sub(r"^(?:° |o|deg ?)C$", CELSIUS, text)
    text = re.sub(r"(?i)^(?:% ?vol\.?|vol\.?[ -]?%)$", "% v/v", text)
    if "/" not in text:
        text = re.sub(r"[ .·⋅*]([^\W\d_]+)(?:\^|\*\*)?-(?:1|([23]))$", r"/\1\2", text)
    text = re.sub(r"\b([cdkmµN]?)[mM](?:\^|\*\*)?([23])\b", lambda m: f"{m[1]}m{_RAISED[m[2]]}", text)
    return re.sub(r"[^\W\d_²³]+", _tidy_word, text)


def is_unit(text: str) -> bool:
    """Whether a piece of text is recognisably a unit, as opposed to a remark."""
    text = tidy_unit(text[: MAX_LENGTH + 1])
    if len(text) > MAX_LENGTH or not text.isprintable():
        return False
    if _RATIO.fullmatch(text) or text in ("ppt", "°C", "NTU", "FNU", "dB"):
        return True
    if text == "Ω" or (len(text) > 1 and _OF_CALIBRATIONS.fullmatch(text)):
        return True
    words = re.findall(r"[^\W\d_²³]+", text)
    if "/" in text:
        return len(words) <= _MAX_WORDS and any(_SYMBOL.fullmatch(word) for word in words) and text.lower() != "n/d"
    return len(text) > 1 and bool(_SYMBOL.fullmatch(text.rstrip("²³")))


def is_per_cent(unit: str) -> bool:
    """Whether people may write % for it."""
    return bool(re.match(r"%|(?:g|mL)/100 ?(?:g|mL)", tidy_unit(unit)))


def caseless_unit(unit: str) -> str:
    """The same for µS/cm, uS/cm and US/CM."""
    return unit.replace("µ", "u").casefold()


def in_sensible_case(unit: str, expected: str = "") -> str:
    """Mends the case of a tidied unit where only one reading makes sense: "Mg/L", or "u/l" where U/L is expected."""
    if unit == expected:
        return unit
    if caseless_unit(unit) == caseless_unit(expected):
        try:
            conversion_factor(unit, expected)  # MBq is a unit in its own right, even where mBq is expected
        except UnitError:
            return expected
    for wrong, right in _WRONG_CASE.items():
        unit = re.sub(wrong, right, unit)
    return unit


@cache
def _registry() -> "UnitRegistry":
    import pint  # slow to load, and most tables need no conversion

    return pint.UnitRegistry()


def _symbol(symbol: str) -> tuple[float, dict[str, int]]:
    """Size and dimension of one symbol, such as "mGy"."""
    if not _UNPREFIXED.fullmatch(symbol):
        size, dimension = _symbol(symbol[1:])
        return _PREFIXES[symbol[0]] * size, dimension
    if symbol in _OWN_KINDS:
        size, kind = _OWN_KINDS[symbol]
        return size, {kind: 1}
    base = _registry().Quantity(1.0, symbol).to_base_units()
    return base.magnitude, {name: int(exponent.real) for name, exponent in base.dimensionality.items()}


def _product(text: str) -> tuple[float, Counter[str]] | None:
    """Size and dimension of "100 mL" or "mg N". An unknown word is a dimension of its own, so it must match."""
    size, dimension = 1.0, Counter[str]()
    for part in re.split(r"(?<!\d)[ ·]", text):
        if not (match := _FACTOR.fullmatch(part)):
            return None
        count = int(match[1] or 1)
        symbol = match[2]
        power = {"": 1, "²": 2, "³": 3}[match[3]]
        size *= count
        if _SYMBOL.fullmatch(symbol):
            magnitude, exponents = _symbol(symbol)
            size *= magnitude**power
            dimension.update({name: exponent * power for name, exponent in exponents.items()})
        elif own := _ACTIVITY.fullmatch(symbol) or _OF_CALIBRATIONS.fullmatch(symbol):
            size *= _PREFIXES.get(own[1], 1) ** power
            dimension[own[2]] += power
        else:
            dimension[symbol] += power
    return size, dimension


def _parse(text: str) -> _Unit | None:
    if ratio := _RATIO.fullmatch(text):
        fraction_of = None
        if ratio[2]:
            fraction_of = _VOLUME if ratio[2][0] in "vV" else _MASS
        return _Unit(_RATIOS[ratio[1]], frozenset(), fraction_of)
    if len(text) > MAX_LENGTH or re.search(r"(?i)log|\b(?:ln|lg|db(?!q|ar))", text):  # a logarithm does not scale
        return None
    size, dimension, numerator = 1.0, Counter[str](), frozenset[tuple[str, int]]()
    for position, part in enumerate(text.split("/")):
        if not (product := _product(part)):
            return None
        if position == 0:
            size, dimension = product
            numerator = frozenset(dimension.items())
        else:
            size /= product[0]
            dimension.subtract(product[1])
    net = frozenset(pair for pair in dimension.items() if pair[1])
    return _Unit(size, net, None if net else numerator)


def size_and_dimension(unit: str) -> tuple[float, Dimension] | None:
    """In base units, for multiplying units. None unless it is a plain product."""
    found = _parse(without_basis(unit))
    return (found.size, found.dimension) if found else None


def _obstacle(source: _Unit, target: _Unit) -> str:
    """Why two units do not convert, or "" when they do."""
    if source.dimension == target.dimension:
        if not source.fraction_of or not target.fraction_of or source.fraction_of == target.fraction_of:
            return ""
        one, other = (_FRACTIONS.get(unit.fraction_of or frozenset(), "another ratio") for unit in (source, target))
        return f"one is {one} and the other {other}"
    for ratio, other_unit in ((source, target), (target, source)):
        if not ratio.dimension and other_unit.dimension in _PER_VOLUME:
            if ratio.fraction_of == _MASS:
                return "that needs the density of the sample"
            return "that needs a temperature and pressure (for a liquid, its density)"
    if {source.dimension, target.dimension} == set(_PER_VOLUME):
        return "that needs the molar mass"
    return "they are not known to be units of the same kind"


def _split_basis(unit: str) -> tuple[str, str]:
    """Gives "mg/L" and "P" for "mg/L P". A unit that has no basis comes back with ""."""
    for pattern in _WITH_BASIS:
        if match := pattern.fullmatch(unit):
            return f"{match['part']}/{match['whole']}", match["basis"]
    return unit, ""


def without_basis(unit: str) -> str:
    """Gives "mg/L" for "mg/L P", and "mg/kg" for "mg/kg dry matter"."""
    unit = tidy_unit(unit)
    if match := _WITH_REMARK.fullmatch(unit):
        return f"{match['part']}/{match['whole']}"
    return _split_basis(unit)[0]


@lru_cache(maxsize=1024)
def conversion_factor(source: str, target: str) -> float:
    """What to multiply a value in `source` by to have it in `target`. Raises UnitError if there is no such number."""
    source, target = tidy_unit(source), tidy_unit(target)
    if not source or not target or source == target:
        return 1.0
    if CELSIUS in (source, target) and (source in _SMALL_DEGREES or target in _SMALL_DEGREES):
        return difference_factor(source, target)
    (plain_source, source_basis), (plain_target, target_basis) = _split_basis(source), _split_basis(target)
    if source_basis == target_basis:
        one, other = _parse(plain_source), _parse(plain_target)
    else:
        one, other = _parse(source), _parse(target)
    if "ppt" in (source, target):
        reason = "ppt may mean parts per thousand or per trillion"
    elif {source, target} == {CELSIUS, "K"}:
        reason = "a temperature would need 273.15 added, and a difference would not. Give a difference in mK or °C"
    elif one is None or other is None:
        reason = "they are not known to differ by a plain factor"
    elif not (reason := _obstacle(one, other)):
        return float(f"{one.size / other.size:.13g}")  # drops the binary noise, so that 1000 is exactly 1000
    raise UnitError(f"{source[:MAX_LENGTH]} cannot be converted to {target[:MAX_LENGTH]}: {reason}.")


def difference_factor(source: str, target: str) -> float:
    """The same for a difference or an uncertainty, of which 1 °C is 1 K."""
    source, target = ("K" if tidy_unit(unit) == CELSIUS else unit for unit in (source, target))
    return conversion_factor(source, target)


def handy_unit(unit: str, uncertainty: float) -> tuple[str, float]:
    """The unit in which such an uncertainty has no row of zeros, and the factor to it: µV for 0.0000004 V."""
    stepped = _STEPPED.fullmatch("K" if unit == CELSIUS else unit)
    if not stepped or not 0 < uncertainty < LEAST_HANDY:
        return unit, 1.0
    handy, factor = unit, 1.0
    for prefix in _STEPS_DOWN[_STEPS_DOWN.index(stepped[1]) + 1 :]:
        handy, factor = prefix + stepped[2], 1000 * factor
        if uncertainty * factor >= LEAST_HANDY:
            break
    return handy, factor
