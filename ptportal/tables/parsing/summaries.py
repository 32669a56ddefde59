"""Rows and columns that sum up the results, and must not be taken for a laboratory or a measurand."""

import re
import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import compress, repeat
from operator import eq

from ptportal.problems import Log, Refusal, listed, quoted
from ptportal.quantities.amounts import split_unit
from ptportal.quantities.cells import Cell, text_of
from ptportal.quantities.numerals import read_number
from ptportal.tables.parsing.headers import MAX_TITLE, header_key, without_brackets
from ptportal.tables.parsing.known import Known
from ptportal.tables.parsing.parts import Part

# As keys: without case, accents, spaces and punctuation.
_KIND = (
    "(?:robuste?[ras]?|robusto|rob|overall|grand|general[e]?|geral|global[e]?|gesamt|arithmeti(?:c|que|scher)|aritmetica|"
    "geometric|consensus|relative?|relativ[ao]|rel|all|labs?|results?|values?|of|valor[e]?|valeur|wert|between|within)"
)
_MEAN = "mean|average|avg|mittelwert|mittel|durchschnitt|moyenne|moy|media|medi[oa]|promedio"
_REFERENCE = (
    "(?:assigned|reference|consensus|target|certified|true|expected|nominal)value|"
    "zugewiesenerwert|sollwert|referenzwert|valeurassignee|"
    "valeurdereference|valorasignado|valordereferencia|valoreassegnato|valorediriferimento|valor(?:atribuido|designado)"
)
_WORDS = (
    f"{_MEAN}|median[aeo]?|standarddeviation|st(?:an)?d?dev(?:iation)?|standarddev|standarderror|standardabweichung|"
    "stdabw|stabw|ecarttype|desviacion(?:estandar|tipica)|desv(?:est|std|pad|tip)|deviazionestandard|devst(?:d|andard)?|"
    "scartotipo|desviopadrao|varian(?:ce|za?|cia)|coef(?:ficient|f)?(?:of|de)?var(?:iation)?|variationskoeffizient|"
    "coef+icientede?i?varia(?:cion|cao|zione)|coefficientedivariazione|minimum|maximum|minimo|maximo|massimo|"
    "spannweite|etendue|count|anzahl|numberof(?:results|labs|laboratories|values|participants)|noof(?:results|labs)|"
    f"{_REFERENCE}|target|nominal|sigmapt|σpt|"
    "niqr|(?:detection|quantification|reporting)limit|bestimmungsgrenze|nachweisgrenze"
)
TOTALS = ("total", "sum", "summe", "somme", "suma", "somma", "soma")
_CODES = f"sd|s|std|rsd|cv|vk|mw|dp|mad|min|max|n|{'|'.join(TOTALS)}|range|rango|lod|loq|xpt|σ"
_SUMMARY = re.compile(f"{_KIND}{{0,2}}(?:{_WORDS}){_KIND}{{0,2}}|{_KIND}{{1,2}}(?:sd|cv|rsd)")
_IS_MEAN = re.compile(f"{_KIND}{{0,2}}(?:{_MEAN}|mw){_KIND}{{0,2}}")
_SYMBOLS = ("x*", "X*", "s*", "S*", "x̄", "X̄")
_IS_CODE = re.compile(_CODES)
# A measurand or level may well be called "Media" or "Count", so in those columns only these are summaries for sure.
SURELY = {
    *("mean", "average", "median", "robustmean", "standarddeviation", "stddev", "stdev", "minimum", "maximum"),
    *("lod", "loq", "mdl"),
    *("assignedvalue", "referencevalue", "consensusvalue", "mittelwert", "standardabweichung", "moyenne", "promedio"),
}

_CLOSING = 8  # rows at the end of a run that may be its statistics
_FEWEST_ABOVE = 3
_RUNS_COMPARED = 3
_NEARLY_ALL = 0.8  # the share of the laboratories whose names must have one pattern
_FLOAT_NOISE = 1e-9  # as a share of a number that a spreadsheet has worked out
_TIE = 1e-6  # lets a figure that lies exactly halfway be rounded either way
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    "mean": statistics.fmean,
    "median": statistics.median,
    "min": min,
    "max": max,
    "sd": statistics.stdev,
    "population sd": statistics.pstdev,
    "cv": lambda values: 100 * statistics.stdev(values) / (statistics.fmean(values) or 1),
    "n": len,
    "sum": sum,
    "range": lambda values: max(values) - min(values),
}
_OF_LOCATION = {"mean", "median", "min", "max"}
_MEANT_BY = {"s": "sd", "std": "sd", "dp": "sd", "rsd": "cv", "vk": "cv", "mw": "mean", "total": "sum"}


@lru_cache(maxsize=4096)
def summary_key(text: str) -> str:
    return header_key(without_brackets(text)) if len(text) <= MAX_TITLE else ""


def is_summary(text: str) -> bool:
    """Whether it names a statistic in words, or as "CV (%)", which no laboratory is called."""
    key = summary_key(text)
    return bool(_SUMMARY.fullmatch(key)) or ("%" in text and key in ("cv", "rsd", "vk", "sd")) or text in _SYMBOLS


def is_summary_code(text: str) -> bool:
    """Whether it is such as SD or Max, which a laboratory may be called too."""
    return bool(_IS_CODE.fullmatch(summary_key(text)))


def is_mean(text: str) -> bool:
    return bool(_IS_MEAN.fullmatch(summary_key(text)))


def is_reference(text: str) -> bool:
    return bool(re.fullmatch(_REFERENCE, summary_key(text)))


def check_closing_rows(part: Part, known: Known, log: Log, *, beside_summaries: bool) -> None:
    """Asks about the last rows of a run, if they are named unlike the others and equal their statistics."""
    field = "item" if part.one("item") else "lab"
    column, value = part.one(field), part.one("value")
    if column is None or value is None:
        return
    labels = column.cells
    doubted = [
        label for label in _doubted(part, labels, known, beside_summaries) if not known.has(field, text_of(label[0]))
    ]
    skipped: list[Cell] = []
    for label, is_certain in doubted:
        text, row = text_of(label), part.numbers[labels.index(label)]
        key = f"rows:{quoted(text)[1:-1]}"
        answer = log.answers.get(key)
        if answer == "skip" or (is_certain and answer != "keep"):
            skipped.append(label)
        elif answer != "keep":
            choices = [("skip", "A statistic: skip it"), ("keep", "A result: read it")]
            log.ask(key, f"What is {quoted(text)}?", choices)
            message = f"{quoted(text)} seems to be a statistic of the results before it. Say whether it is."
            log.error("summary_row", message, row, value.label)
    if skipped:
        log.note(f"Skipped as statistics of the results: {listed([quoted(text_of(label)) for label in skipped], 10)}.")
        part.keep([position for position, label in enumerate(labels) if label not in skipped])


def _shape(label: Cell) -> str:
    return re.sub(r"\d+[a-z]?", "9", text_of(label), flags=re.IGNORECASE)


def _doubted(part: Part, labels: Sequence[Cell], known: Known, beside_summaries: bool) -> list[tuple[Cell, bool]]:
    """The labels that close runs as their statistics would, each with whether that is beyond doubt."""
    last = labels[-_CLOSING:]
    shapes = {_shape(label) for label in (*labels[:1], *last)}
    if len(labels) <= _FEWEST_ABOVE or (len(shapes) == 1 and "9" in shapes.pop()):
        return []
    keys = [column.cells for column in part.columns if column.header.field in ("measurand", "run", "site", "day")]
    verdicts: dict[Cell, list[bool]] = {}
    closing: list[Cell] = []
    values = next(column.cells for column in part.columns if column.header.field == "value")
    for end in _ends_of_runs(keys, len(labels)):
        if known.is_answer(values[end]):  # grades have no statistics, and would often equal one by chance
            continue
        positions: Sequence[int] = range(len(labels))
        for cells in keys:
            among = cells if isinstance(positions, range) else map(cells.__getitem__, positions)
            positions = list(compress(positions, map(eq, among, repeat(cells[end]))))
        found = _closing_rows(part, labels, positions)
        closing = closing or list(found)
        if not closing:
            return []
        for label in set(closing).intersection(labels[position] for position in positions):
            verdicts.setdefault(label, []).append(found.get(label, False))
    doubted = []
    for label in closing:
        is_code_beside = beside_summaries and is_summary_code(text_of(label))
        if all(verdicts[label]) or is_code_beside:
            doubted.append((label, is_code_beside and all(verdicts[label])))
    return doubted


def _ends_of_runs(keys: list[Sequence[Cell]], size: int) -> list[int]:
    """A position in the last run, and in a few others."""
    spread = [size - 1, *(size * step // _RUNS_COMPARED for step in range(_RUNS_COMPARED - 1))]
    return list({tuple(cells[position] for cells in keys): position for position in spread}.values())


def _closing_rows(part: Part, labels: Sequence[Cell], positions: Sequence[int]) -> dict[Cell, bool]:
    """The labels at the end of one run that are unlike the others, each with whether its number is a statistic."""
    cells = next(column.cells for column in part.columns if column.header.field == "value")
    numbers = [(labels[i], number) for i in positions if (number := number_in(cells[i])) is not None]
    if len(numbers) <= _FEWEST_ABOVE:
        return {}
    names = [label for label, _ in numbers]
    shapes = Counter(_shape(name) for name in names[: max(len(names) - _CLOSING, _FEWEST_ABOVE)])
    usual, count = shapes.most_common(1)[0]
    has_pattern = "9" in usual and count >= _NEARLY_ALL * shapes.total()

    def judged(start: int) -> list[set[str]]:
        above = [float(number) for _, number in numbers[:start]]
        figures = {name: statistic(above) for name, statistic in _STATISTICS.items()}
        return [_equalled(text_of(label), number, figures) for label, number in numbers[start:]]

    first = max(len(names) - _CLOSING, _FEWEST_ABOVE)
    start = len(names)
    while start > first and (
        _shape(names[start - 1]) != usual if has_pattern else is_summary_code(text_of(names[start - 1]))
    ):
        start -= 1
    verdicts = dict(zip(names[start:], map(bool, judged(start)), strict=True)) if start < len(names) else {}
    if any(verdicts.values()):
        return verdicts
    # Where the names show nothing, one number may equal the mean by chance, but hardly the next the spread as well.
    for start in range(first, len(names) - 1):
        equalled = judged(start)
        kinds = set().union(*equalled)
        if all(equalled) and kinds & _OF_LOCATION and any(each and not each & _OF_LOCATION for each in equalled):
            return dict.fromkeys((name for name in names[start:] if not has_pattern or _shape(name) != usual), True)
    return verdicts


def _equalled(label: str, number: Decimal, figures: dict[str, float]) -> set[str]:
    """The statistics that round to this number. "Max" can only be the maximum."""
    found = {name for name, figure in figures.items() if rounds_to(figure, number)}
    found = {name.removeprefix("population ") for name in found}
    meant = _MEANT_BY.get(summary_key(label), summary_key(label))
    return found & {meant} if meant in figures else found - {"min", "max", "range", "sum"} | _extremes(found, label)


def rounds_to(figure: float, number: Decimal) -> bool:
    half_of_last_digit = 0.5 * 10.0 ** int(number.as_tuple().exponent)
    return abs(figure - float(number)) <= max(half_of_last_digit, _FLOAT_NOISE * abs(float(number))) * (1 + _TIE)


def _extremes(found: set[str], label: str) -> set[str]:
    """Rounded results often tie with the highest or lowest, so that counts only for a name of letters alone."""
    return found & {"min", "max"} if label.istitle() and label.isalpha() else set()


def number_in(cell: Cell) -> Decimal | None:
    try:
        text = read_number(split_unit(cell)[0] if isinstance(cell, str) else cell).text
    except Refusal:
        return None
    return Decimal(text) if text else None
