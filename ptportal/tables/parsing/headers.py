"""What a header means: the usual names of each field, and the units and factors that people add to them."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from ptportal.quantities.units import is_unit, tidy_unit
from ptportal.tables.model import MAX_REPLICATES
from ptportal.tables.parsing.synonyms import loose_field

# Compared without case, accents, spaces and punctuation.
NAMES = {
    "lab": "laboratory, participant, lab code, laboratory code, participant code, lab id, laboratory id, "
    "participant id, lab no, lab number, acronym, labor, laboratoire, laboratorio, teilnehmer",
    "measurand": "component, analyte, parameter, compound, pollutant, substance, element, determinand, gas, species, "
    "komponente, analyt, messgrosse, parametre, parametro, polluant",
    "run": "level, sample, point, item, test item, run no, run number, run id, sample id, sample no, level no, "
    "concentration level, probe, stufe, niveau, nivel, echantillon, muestra, campione",
    "replicate": "rep, repeat, repetition, step, replicate no, replicate number, wiederholung",
    "value": "result, results, values, measured value, reported value, lab value, lab result, measurement, reading, "
    "concentration, conc, wert, messwert, ergebnis, valeur, resultat, valor, valore, resultado, risultato",
    "standard_uncertainty": "std uncertainty, std unc, standard unc, combined uncertainty, uc, lab unc com, unc com, "
    "combined standard uncertainty, standardunsicherheit, incertitude type",
    "expanded_uncertainty": "exp uncertainty, exp unc, expanded unc, lab unc exp, unc exp, u95, uexp, "
    "expanded measurement uncertainty, erweiterte unsicherheit, erweiterte messunsicherheit, incertitude elargie",
    "coverage_factor": "k, k factor, coverage factor k, erweiterungsfaktor",
    "unit": "units, uom, unit of measurement, unit of measure, einheit, unite, unidad, unita",
    "method": "technique, analytical method, test method, measurement method, methode, metodo, verfahren",
    "nominal": "nominal value, nominal level, nominal concentration, set point, target, sollwert",
    "replicates": "number of replicates, no of replicates, n replicates",
    "start": "start time, starts, start date, begin, date, date time, beginn, datum",
    "time": "time of day, uhrzeit",
    "hours": "duration, dauer",
    "informational": "information only, for information, for information only, info only",
    "name": "full name, lab name, laboratory name, institution, institute, organisation, organization",
    "country": "country code, land, pays",
    "email": "email address, mail, contact email",
}
MAX_TITLE = 120  # characters; a longer text is a sentence, and names no column
UNCERTAINTIES = ("standard_uncertainty", "expanded_uncertainty")
ANY_UNCERTAINTY = {  # as keys; they do not say which
    *("uncertainty", "unc", "measurementuncertainty", "mu", "unsicherheit", "messunsicherheit", "incertitude"),
    *("incertidumbre", "incertezza", "incerteza"),
}
FLAG_FIELDS = ("censored", "detected", "include", "exclude")
NAMING = ("item", "lab", "measurand", "run", "site", "day", "sampler", "blank", "material")
_MEASURED = ("value", "nominal", *UNCERTAINTIES)
_NUMBERED = re.compile(r"(?:x|r|replicate|rep|repeat|step|messung|mesure|determination|(.+?))(?:no)?(\d{1,3})")
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_FACTOR = re.compile(r"\bk ?= ?(\d+(?:[.,]\d+)?)", re.IGNORECASE)
_CONFIDENCE = re.compile(r"(?<![\d.])9[59](?:[.,]\d+)? ?%(?: ?(?:CI|confidence))?", re.IGNORECASE)
_REL = re.compile(r"rel(?:ative?)?\b\.?", re.IGNORECASE)
_PER_CENT_FIRST = re.compile(r"^% ?([uU])$")
_PER_CENT_AND_REL = re.compile(r"(?<=[(\[])(?:% ?rel(?:ative?)?\.?|rel(?:ative?)?\.? ?%)(?=[)\]])", re.IGNORECASE)
_RELATIVE = re.compile(r"%|(?<![a-z])(?:u?rel|relative?|percent|pct|rsd|cv)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    field: str | None = None
    replicate: int = 0  # the 2 of "value_2"
    unit: str = ""
    coverage_factor: str = ""  # the 2 of "U (k=2)"
    relative: bool = False
    loose: bool = False  # not one of the usual names, so it gives way to a column that has one


@dataclass(frozen=True, eq=False)
class Schema:
    """The columns of one kind of table."""

    subject: str  # "results"
    required: tuple[str, ...]
    optional: tuple[str, ...]
    silent: tuple[str, ...] = ()  # known, and passed over without a word
    names: Mapping[str, str] | None = None  # further names, as keys
    # Columns that describe a row and change no number, by their names as keys. They play no part in finding the header.
    descriptive: Mapping[str, str] | None = None
    trusted: tuple[str, ...] = ()  # those of them that are never suspected of holding units or qualifiers
    takes_exclusions: bool = False  # whether a row that is marked to be left out is read all the same
    value_column: str = "value"  # what the template calls it
    units: tuple[str, ...] = ()  # of its values, that are too short to be taken for units elsewhere

    @property
    def fields(self) -> tuple[str, ...]:
        return self.required + self.optional

    @property
    def naming(self) -> tuple[str, ...]:
        """The required fields that say whose a value is. The table may give them elsewhere than in a column."""
        return tuple(field for field in self.required if field in NAMING) if "value" in self.required else ()


def header_key(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


_FIELDS = {header_key(name): field for field, names in NAMES.items() for name in (field, *names.split(","))}


def _lookup(text: str, schema: Schema) -> Header | None:
    # The symbols u and U differ by case alone.
    if symbol := re.fullmatch(r"[±\s]*([uU])[ _]?(?:x|i|xi|x_i|lab|ref|xpt|x_pt|X|value)?[*:\s]*", text):
        field: str | None = "expanded_uncertainty" if symbol[1] == "U" else "standard_uncertainty"
    elif text.strip() in ("Uc", "U_c"):
        field = None
    else:
        key = header_key(text)
        field = (schema.names or {}).get(key) or _FIELDS.get(key)
        if not field and "replicate" in schema.fields and (numbered := _NUMBERED.fullmatch(key)):
            is_value = numbered[1] is None or _FIELDS.get(numbered[1]) == "value"
            if is_value:
                return Header("value", int(numbered[2])) if 0 < int(numbered[2]) <= MAX_REPLICATES else None
        # The name and the symbol together, as in "Expanded uncertainty U".
        if not field and _FIELDS.get(key.removesuffix("u")) in UNCERTAINTIES:
            field = _FIELDS[key.removesuffix("u")]
        if field not in schema.fields + schema.silent and (loose := loose_field(key, schema.fields)):
            return Header(*loose, loose=True)
    return Header(field) if field in schema.fields + schema.silent else None


def _split_unit(text: str, known: tuple[str, ...]) -> tuple[str, str]:
    """Splits "Result / ppb", "Result in ppb" and "value_ppb"."""
    for gap in re.finditer(r"(?: in |[ ,_/])+|(?=%)", text):
        if gap.start() and (is_unit(text[gap.end() :]) or text[gap.end() :] in known):
            return text[: gap.start()], text[gap.end() :]
    return text, ""


@lru_cache(maxsize=4096)
def read_header(text: str, schema: Schema) -> Header:
    """A header that says something we do not understand is not recognised: what it says might matter."""
    if len(text) > MAX_TITLE:
        return Header()
    factor = found[1].replace(",", ".") if (found := _FACTOR.search(text)) else ""
    text, has_confidence = _CONFIDENCE.subn("", _FACTOR.sub("", text))
    relative = bool(_RELATIVE.search(text))
    text = _PER_CENT_AND_REL.sub("%", _PER_CENT_FIRST.sub(r"\1 (%)", text))
    remarks = [(one or other).strip(" ,;").removeprefix("in ") for one, other in _BRACKETS.findall(text)]
    name = _BRACKETS.sub(" ", text).strip(" ,")
    units = [remark for remark in remarks if is_unit(remark) or remark in schema.units]
    remarks = [remark for remark in remarks if remark and remark not in units]
    if "%" in name or "‰" in name or not _lookup(name, schema):
        name, unit = _split_unit(name, schema.units)
        units += [unit] if unit else []
    header = _lookup(name, schema) or Header()
    if relative and units == ["%"] and (plain := _lookup(_REL.sub("", name).strip(" ._"), schema)):
        header = plain if plain.field in UNCERTAINTIES else header
    if header.field == "value" and len(remarks) == 1 and remarks[0].isdecimal() and not header.replicate:
        header = _lookup(f"value {remarks.pop()}", schema) or Header()
    if header.field in _MEASURED:
        harmless = ("optional", "required", "abs", "absolute", "x", "xi", "lab", "")
        remarks = [remark for remark in remarks if units != ["%"] or _REL.sub("", remark)]
        unsaid = [r for r in remarks if header_key(r) not in harmless and _lookup(r, schema) != Header(header.field)]
        contradicts = has_confidence and header.field != "expanded_uncertainty"
        if unsaid or contradicts or len(set(units)) > 1 or (relative and not units):
            header = Header()
    elif header.field == "hours":
        header = header if {*remarks, *units} <= {"h", "hours", "optional"} else Header()
    elif units:
        header = Header()
    if factor and header.field in UNCERTAINTIES:  # "u (k=2)" contradicts itself
        header = header if header.field == _uncertainty_with(factor) else Header()
    elif factor and header_key(name) in ANY_UNCERTAINTY and not remarks:
        header = _lookup(_uncertainty_with(factor), schema) or Header()
    return replace(header, unit=tidy_unit(units[0]) if units else "", coverage_factor=factor, relative=relative)


def _uncertainty_with(coverage_factor: str) -> str:
    return "standard_uncertainty" if float(coverage_factor) == 1 else "expanded_uncertainty"


def speaks_of_relative_uncertainty(remark: str) -> bool:
    remark = _CONFIDENCE.sub("", remark)
    return bool(_RELATIVE.search(remark) and re.search(r"(?i)uncert|unsicher|incert|\bu\b|\brel\b", remark))


def without_brackets(text: str) -> str:
    return " ".join(_BRACKETS.sub(" ", text).split())


def bracketed(text: str) -> list[str]:
    return [(one or other).strip() for one, other in _BRACKETS.findall(text)]


def assigned(text: str, schema: Schema, answer: str | None) -> Header:
    """The header's meaning, with the user's answer if it fits this kind of table."""
    header = read_header(text, schema)
    if answer == "ignore" or (answer in FLAG_FIELDS and "value" in schema.fields):
        return Header(answer)
    if answer and (chosen := _lookup(answer, schema)):
        return replace(header, field=chosen.field, replicate=chosen.replicate, loose=False)
    return header
