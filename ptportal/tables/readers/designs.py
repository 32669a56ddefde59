"""The two designs, and the columns of their tables."""

from typing import Final, NamedTuple, TypedDict

from ptportal.tables.parsing.headers import Schema, header_key

SHARED_FILTER: Final = "shared-filter"
PARALLEL_SAMPLERS: Final = "parallel-samplers"
DESIGNS = {SHARED_FILTER: "Shared-filter trial", PARALLEL_SAMPLERS: "Parallel-sampler trial"}

VOLUMES = (1e-6, 1e9)  # the least and the most, in m³
LITRES = ("L", "l", "litre", "litres", "liter", "liters")
SHARES = (1e-6, 1.0)  # of a filter


class StudyRow(TypedDict, total=False):
    """A row of any of a study's tables, with its numbers as typed. It has the columns of its table's `Template`."""

    lab: str
    measurand: str
    value: str
    unit: str
    technique: str
    # Of measurements, blanks and volumes
    site: str
    volume: str
    punch_share: str
    # Of measurements and volumes
    day: str
    sampler: str
    filter_type: str
    # Of blanks
    blank: str
    # Of reference materials
    material: str
    certified: str
    certified_uncertainty: str
    # Where it was read, for messages. A stored row has neither.
    file: str
    row: int


class Template(NamedTuple):
    title: str
    columns: tuple[str, ...]


_AMOUNT = ("value", "unit", "volume", "punch_share")
_DATA = ("site", "day", "sampler", "lab", "measurand", *_AMOUNT, "technique", "filter_type")
_BLANKS = ("lab", "measurand", "blank", "site", *_AMOUNT, "technique")
_RECOVERY = ("lab", "measurand", "material", "value", "certified", "certified_uncertainty", "unit", "technique")
_VOLUMES = ("site", "day", "sampler", "volume", "unit")
_BOTH = {"data": Template("Measurements", _DATA), "blanks": Template("Blanks", _BLANKS)}
TABLES: dict[str, dict[str, Template]] = {
    SHARED_FILTER: _BOTH | {"volumes": Template("Volumes", _VOLUMES)},
    PARALLEL_SAMPLERS: _BOTH
    | {"recovery": Template("Reference materials", _RECOVERY), "volumes": Template("Volumes", (*_VOLUMES, "lab"))},
}

# Besides the names that every table knows.
_NAMES = {
    "site": "station, location, sampling site, site name, site code, site id, standort, messstelle, sitio",
    "day": "date, sampling date, sampling day, sample date, start date, datum, tag, jour, fecha, giorno",
    "sampler": "sampler id, sampler no, sampler name, sampler code, instrument, sammler, probenehmer",
    "measurand": "ion, metal",
    "value": "mass, mass per punch, found, found value, blank value",
    "volume": "volume m3, sampled volume, sample volume, air volume, volumen, vol, volume of air, probenvolumen",
    "punch_share": "punch fraction, filter fraction, area fraction, share",
    "technique": "method, analytical technique, analytical method, methode, verfahren",
    "filter_type": "filter material, type of filter",
    "blank": "kind, type, blank kind, blank type, kind of blank, type of blank",
    "material": "crm, reference material",
    "certified": "certified value, certified concentration",
    "certified_uncertainty": "certified range, certificate uncertainty",
    "row": "row",
}
_KEYS = {header_key(name): field for field, names in _NAMES.items() for name in (field, *names.split(","))}
_REQUIRED = {"lab", "measurand", "value", "day", "blank", "material", "certified"}


def _schema(design: str, kind: str, own_lab: bool) -> Schema:
    title, columns = TABLES[design][kind]
    if kind == "volumes":
        # Its volumes are read as the values, which may then have their unit in the header or stand in a wide table.
        names = {key: "value" if field == "volume" else field for key, field in _KEYS.items() if field != "value"}
        optional = tuple(name for name in columns if name not in ("site", "day", "volume"))
        units = (*LITRES, "Nm3", "Nm³")
        return Schema(
            "volumes", ("site", "day", "value"), optional, ("row",), names, value_column="volume", units=units
        )
    needed = set(_REQUIRED)
    if own_lab:
        needed.remove("lab")
    if kind == "data":
        needed |= {"site", "sampler"} if design == PARALLEL_SAMPLERS else {"site"}
    required = tuple(name for name in columns if name in needed)
    optional = tuple(name for name in columns if name not in needed)
    return Schema(title.lower(), required, optional, silent=("row",), names=_KEYS)


SCHEMAS = {
    (design, kind, own_lab): _schema(design, kind, own_lab)
    for design, kinds in TABLES.items()
    for kind in kinds
    for own_lab in (False, True)
}

_UNEXPOSED = ("laboratory", "lab", "filter", "labfilter", "laboratoryfilter")
_FIELD = dict.fromkeys(("field", "fieldfilter"), "field")
# Each source has its own word for a filter that stayed in the lab.
BLANK_KINDS = {
    SHARED_FILTER: dict.fromkeys(_UNEXPOSED, "laboratory") | _FIELD,
    PARALLEL_SAMPLERS: {"reagent": "reagent"} | dict.fromkeys(_UNEXPOSED, "filter") | _FIELD,
}
