"""Takes apart the text of a header in a wide table: "Pb U (mg/kg)" has a name, a word for its numbers, and a unit."""

import re
from collections.abc import Iterator

from ptportal.quantities.units import is_unit, tidy_unit
from ptportal.tables.parsing.flags import may_mark
from ptportal.tables.parsing.headers import (
    ANY_UNCERTAINTY,
    MAX_TITLE,
    NAMING,
    Schema,
    bracketed,
    header_key,
    read_header,
    without_brackets,
)
from ptportal.tables.parsing.known import Known
from ptportal.tables.parsing.summaries import is_summary

NO_UNIT = ("-", "[-]", "(-)", "–")
_IDENTIFIERS = {"id", "code", "codigo", "codice", "kennung", "no", "nr", "num", "number", "name", "row", "index"}
# Numbers that stand beside results and are none.
_OTHER_NUMBERS = re.compile(
    r"(?:z|zeta|en|z′)scores?|scores?|zeta|zwert|bias|deviation|abweichung|recovery|wiederfindung|rank|year|jahr|"
    r"dilution(?:factor)?|err(?:or|eur|ore)?|fehler|mdl|rl|lod|loq|latitude|longitude"
)
_NARROW = str.maketrans("（）［］", "()[]")
_GAP = re.compile(r"[ _:/,.;|-]+")
_QUOTIENT = re.compile(r"([^\W\d_]*)[^/]*/[\d ]*([^\W\d_²³]*)")  # the first word on each side
_GLUED_FLAG = re.compile(r"(.+?)(Cens?|Censored|Flag|Qual)|(flag|cens?)([A-Z].*)")  # as in "AsCen" and "flagCa"
_SPREADS = ("sd", "rsd", "cv", "se", "sem", "std", "stdev")
_SHORT_NAME = re.compile(r"\S*\d\S*|[A-Z]{1,3}|[a-z]")  # as samples and laboratories have


def naming_field(text: str, schema: Schema) -> str | None:
    """The field of names that a column with this title holds. "Lab\\Analyte" stands over laboratories."""
    for title in (text, re.split(r"[\\/]", text)[0]):
        field = read_header(title, schema).field
        if field in (*NAMING, "replicate"):
            return field
    return None


def is_identifier(text: str) -> bool:
    """Whether it is such as "No." or "Code". NO is a gas."""
    return text in ("#", "N°", "n°", "Nº") or (header_key(text) in _IDENTIFIERS and text != "NO")


def is_word(text: str, schema: Schema) -> bool:
    """Whether a title says what kind of numbers a column holds, and so is nobody's name."""
    if len(text) > MAX_TITLE or naming_field(text, schema):
        return False
    key = header_key(without_brackets(text))
    if read_header(text, schema).field or key in (schema.descriptive or {}) or is_summary(text):
        return True
    if key in ANY_UNCERTAINTY or _OTHER_NUMBERS.fullmatch(key) or re.match(r"±|\+/-", text):
        return True
    return without_brackets(text) in ("x", "xi", "z", "z'", "En", "n") or key in ("flag", "qualifier", "censored")


def unit_alone(text: str, known: Known) -> str:
    bare = text[1:-1] if text[:1] + text[-1:] in ("()", "[]") else text
    bare = bare.strip().removeprefix("in ")
    return tidy_unit(bare) if _is_just_unit(bare, known) else ""


def _is_just_unit(text: str, known: Known) -> bool:
    """Unlike "A mg/kg", which would pass for a unit too."""
    tidy = tidy_unit(text[:MAX_TITLE])
    if tidy in known.units:
        return True
    quotient = _QUOTIENT.match(tidy)
    if quotient and (":" in tidy or not (is_unit(quotient[1]) or is_unit(f"1/{quotient[2]}"))):
        return False  # "m/p-xylene", "Cer d18:1/16:0"
    first = re.split(r"[ _]", tidy)[0]
    return is_unit(tidy) and (is_unit(first) or first == tidy) and "(" not in first


def split_unit(text: str, known: Known) -> tuple[str, str]:
    """The name and the unit of "Pb (mg/kg)", "Pb, mg/kg", "Pb in ppm" or "Pb_ppm"."""
    if len(text) > MAX_TITLE or known.has_any(text):
        return text, ""
    text = text.translate(_NARROW)
    for inner in reversed(bracketed(text)):
        rest = " ".join(re.sub(rf"[(\[] ?{re.escape(inner)} ?[)\]]", " ", text).split()).strip(" ,_")
        if unit := unit_alone(inner, known):
            return rest, unit
        if inner in NO_UNIT:
            return rest, ""
    for gap in re.finditer(r" in |[ ,_/]+|(?=%)", text):
        if gap.start() and _is_just_unit(text[gap.end() :], known):
            return text[: gap.start()], tidy_unit(text[gap.end() :])
    return text, ""


def halves(text: str) -> Iterator[tuple[str, str]]:
    """Every way to cut a title in two."""
    if len(text) > MAX_TITLE:
        return
    for gap in _GAP.finditer(text):
        left, right = text[: gap.start()], text[gap.end() :]
        if left and right and left.count("(") == left.count(")"):
            # The charge of "Cl- unc" belongs to the name.
            yield (f"{left}-" if re.match("-[ _]", gap[0]) else left), right
    if inner := re.fullmatch(r"(.+?) ?\(([^()]+)\)", text):
        yield inner[1], inner[2]


def word_and_name(text: str, schema: Schema) -> Iterator[tuple[str, str]]:
    """The ways to read "Pb unc", "U_Pb" or "u(Pb)" as a word and a name. The longest word comes first."""
    cuts = list(halves(text))
    if not cuts and (glued := _GLUED_FLAG.fullmatch(text[:MAX_TITLE])):
        cuts = [(glued[1] or glued[3], glued[2] or glued[4])]
    for word, name in sorted([*cuts, *((right, left) for left, right in cuts)], key=lambda pair: -len(pair[0])):
        is_flag = word.isalpha() and len(word) > 2 and may_mark(word)
        is_nobodys = naming_field(name, schema) or is_spread(name) or (len(name) > 1 and is_word(name, schema))
        if (is_word(word, schema) or is_flag or is_spread(word)) and not is_nobodys:
            yield word, name


def is_spread(text: str) -> bool:
    """Se is selenium."""
    return text.lower() in _SPREADS and text != "Se"


def names_a_spread(title: str) -> bool:
    """Whether it is such as "sd_value" or "se_C", whoever's it is."""
    return any(is_spread(left) or is_spread(right) for left, right in halves(title) if "std" not in title.lower())


def split_prefix(text: str, schema: Schema) -> tuple[str, str] | None:
    """The field and the bare name in "Sample A" or "Lab 3"."""
    glued = re.fullmatch(r"([^\W\d_]{3,})(\d+)", text)
    for left, right in [(glued[1], glued[2])] if glued else halves(text):
        field = naming_field(left, schema)
        if field and field != "measurand" and _SHORT_NAME.fullmatch(right):  # "Test 1" may be anything
            return field, right
    return None
