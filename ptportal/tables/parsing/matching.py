"""Matches each row's measurand, run and unit with the programme."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache

from ptportal.problems import MAX_PROBLEMS, listed, quoted
from ptportal.quantities.names import NOT_THE_ELEMENT, NameIndex, did_you_mean
from ptportal.quantities.units import UnitError, conversion_factor, is_unit, tidy_unit
from ptportal.tables.model import Programme
from ptportal.tables.parsing.cells import MAX_LENGTHS, read_texts
from ptportal.tables.parsing.headers import UNCERTAINTIES, bracketed, read_header, speaks_of_relative_uncertainty
from ptportal.tables.parsing.layout import Body
from scoring.names import name_key

Key = tuple[str, str]
NO_RUN = ("", "")  # of a row that has been refused

_REMARK_LENGTH = 1000  # characters of a title or footnote that are searched
_PLAIN_DIGITS = str.maketrans("₀₁₂₃₄₅₆₇₈₉０１２３４５６７８９ₓ", "0123456789" * 2 + "x")


def match_runs(body: Body, programme: Programme, acronyms: Sequence[str] = ()) -> list[Key]:
    """Each row's canonical measurand and run."""
    typed_measurands = read_texts(body, "measurand", required=True)
    typed = list(zip(typed_measurands, read_texts(body, "run", required=True), strict=True))
    counts = Counter({pair: count for pair, count in Counter(typed).items() if all(pair)})
    measurands = NameIndex([*programme.measurands, *(measurand for measurand, _ in programme.runs)])
    runs: dict[str, NameIndex] = defaultdict(NameIndex)
    for measurand, run in programme.runs:
        runs[measurand].add(run)
    if not programme.closed:
        _add_measurands(measurands, typed_measurands, acronyms)

    keys: dict[Key, Key] = {}
    refusals: dict[Key, tuple[str, str, str]] = {}
    for pair, _ in counts.most_common():  # so a new run gets its commonest spelling
        field, text, index, owner = "measurand", pair[0], measurands, "this round"
        if len(found := index.candidates(text)) == 1:
            measurand = found[0]
            field, text, index, owner = "run", pair[1], runs[measurand], measurand
            if not index.candidates(text) and index.candidates(bare := re.sub(r"(?i)^run\b\W*", "", text)):
                text = bare  # "Run 7", as the portal's pages call it
            if not programme.closed and not index.candidates(text):
                index.add(re.sub(r"^(\d+)[.,]0$", r"\1", text.translate(_PLAIN_DIGITS)))
            if len(found := index.candidates(text)) == 1:
                keys[pair] = (measurand, found[0])
                for before, after in zip(pair, keys[pair], strict=True):
                    if before != after:
                        body.log.note(f"{quoted(before)} was read as {quoted(after)}.")
                continue
        if found:
            message = f"{quoted(text)} could be {' or '.join(map(quoted, found))}. Write it exactly."
        else:
            hint = did_you_mean(text, index.names) if len(refusals) < MAX_PROBLEMS else ""
            hint = hint or (f" It has {listed(list(index.names), 12)}." if index.names else "")
            message = f"{quoted(text)} is not a {field} of {owner}.{hint}"
        refusals[pair] = (f"{'ambiguous' if found else 'unknown'}_{field}", message, field)
    if refusals:
        for position, pair in enumerate(typed):
            if pair in refusals:
                code, message, field = refusals[pair]
                body.error(code, message, position, field)
    for name in NOT_THE_ELEMENT:
        if {name, name.title()} <= {measurand for measurand, _ in keys.values()} and not programme.closed:
            body.log.note(f'"{name}" and "{name.title()}" were read as two measurands.')
    return [keys.get(pair, NO_RUN) for pair in typed]


def _add_measurands(known: NameIndex, typed: list[str], acronyms: Sequence[str]) -> None:
    counts = Counter(filter(None, typed))
    known.keep_elements_apart(typed, acronyms)
    # The commonest spelling wins; of equals, the one without stray spaces, and then the first.
    for text in sorted(counts, key=lambda text: (-counts[text], len(text) - len(name_key(text)))):
        if not known.candidates(text):
            known.add(text.translate(_PLAIN_DIGITS))


def read_units(body: Body, keys: list[Key], programme: Programme) -> list[str]:
    """Each row's unit, from its own cell or else from the header."""
    typed = read_texts(body, "unit")
    tidied = {text: tidy_unit(text) if text != "-" else "" for text in set(typed)}
    units = [tidied[text] for text in typed]
    known = {tidy_unit(unit) for unit in (*programme.runs.values(), *programme.measurands.values())} - {""}
    columns = body.all("value", "nominal", *UNCERTAINTIES)
    headed = [
        (column, column.header.unit or next((u for u in map(tidy_unit, bracketed(column.label)) if u in known), ""))
        for column in columns
    ]
    for column, unit in headed:
        if not unit and not read_header(column.label, body.schema).field and any(bracketed(column.label)):
            body.log.note(f"The brackets in the header {quoted(column.label)} were not taken as a unit.")
    # A header's unit is the row's only if it stands over the values. Elsewhere it has to agree with the row's.
    default = next((unit for column, unit in headed if unit and column.header.field not in UNCERTAINTIES), "")
    if default:
        body.log.note(f"The unit {default} was taken from the header.")
        units = [unit or default for unit in units]
    limit = MAX_LENGTHS["unit"]
    if too_long := {unit for unit in set(units) if len(unit) > limit}:  # tidying can lengthen it
        for position, unit in enumerate(units):
            if unit in too_long:
                message = f"{quoted(unit)} is too long: the limit is {limit} characters."
                body.error("too_long", message, position, "unit")
    for column, stated in headed:
        if not stated:
            continue
        for position, (key, unit, cell) in enumerate(zip(keys, units, column.cells, strict=True)):
            unit = unit or expected_unit(programme, key)
            if cell != "" and key != NO_RUN and not (unit and same_unit(stated, unit)):
                other = f"the row is in {unit}" if unit else "the value has no unit"
                message = f"The header says {stated}, but {other}. Give all the numbers of a row in one unit."
                body.log.error("unit_conflict", message, body.numbers[position], column.label)
    if body.remarks:
        _check_remarks(body, keys, units, programme)
    return units


def _check_remarks(body: Body, keys: list[Key], units: list[str], programme: Programme) -> None:
    """A title such as "All results in ppb" must not be skipped while the results are taken to be in ppm."""
    assumed = {expected_unit(programme, key) for key, unit in zip(keys, units, strict=True) if not unit} - {""}
    uncertain = any(cell != "" for column in body.all(*UNCERTAINTIES) for cell in column.cells)
    for number, text in body.remarks:
        if uncertain and speaks_of_relative_uncertainty(text[:_REMARK_LENGTH]):
            message = "This row suggests relative uncertainties. Give them in the unit of the result, and delete it."
            body.log.error("relative_uncertainty", message, number)
        words = (word.strip(".") for word in re.split(r"[\s,;:()\[\]=]+", text[:_REMARK_LENGTH]))
        named = [word for word in words if ("/" in word or word.lower().startswith("pp")) and is_unit(word)]
        if assumed and (stray := [word for word in named if not any(same_unit(word, unit) for unit in assumed)]):
            message = f"This row mentions {stray[0]}, but rows without a unit are read as {listed(sorted(assumed))}."
            body.log.error("unit_conflict", f'{message} Add a column "unit".', number)


def expected_unit(programme: Programme, key: Key) -> str:
    return programme.runs.get(key) or programme.measurands.get(key[0], "")


def same_unit(one: str, other: str) -> bool:
    try:
        return conversion_factor(one, other) == 1
    except UnitError:
        return False


def extend_programme(body: Body, keys: list[Key], units: list[str], programme: Programme) -> Programme:
    """Adds the new runs, and checks that every row's unit converts to its run's."""
    counts = Counter(zip(keys, units, strict=True))
    runs, measurands = dict(programme.runs), dict(programme.measurands)
    if not programme.closed:
        runs |= {key: expected_unit(programme, key) for key, _ in counts if key != NO_RUN}
        for (key, unit), _ in counts.most_common():
            if key != NO_RUN:
                runs[key] = runs[key] or unit
        # A new measurand has a unit only if its runs agree: one item may be a water and the next a soil.
        found = defaultdict(set)
        for (measurand, _), unit in runs.items():
            found[measurand].add(unit)
        for measurand, seen in found.items():
            measurands.setdefault(measurand, seen.pop() if len(seen) == 1 else "")
    extended = Programme(runs, measurands, programme.closed)
    targets = {key: expected_unit(extended, key) for key, _ in counts}
    if any(_obstacle(unit, targets[key]) for key, unit in counts):
        check_units(body, units, [targets[key] for key in keys])
    unconverted: dict[Key, str] = {}
    for key, unit in counts:
        run = body.run_label(key)
        if key == NO_RUN or expected_unit(programme, key):
            continue
        if unit and not targets[key]:
            body.log.note(f"{run} has no unit of its own, so values in {unit} are not converted.")
            if not same_unit(unconverted.setdefault(key, unit), unit):
                message = f"{run} has no unit to convert to, and is given in both {unconverted[key]} and {unit}."
                body.log.error("unit_conflict", message, column=(body.one("unit") or body.columns[0]).label)
        elif targets[key] and (not unit or key in programme.runs):
            body.log.note(f"Numbers for {run} that have no unit were taken to be in {targets[key]}.")
    return extended


def _obstacle(unit: str, target: str) -> str:
    try:
        conversion_factor(unit, target)
    except UnitError as error:
        return f"{error} Give the numbers in {target}."
    return ""


def check_units(body: Body, units: list[str], targets: list[str]) -> None:
    for position, message in enumerate(map(cache(_obstacle), units, targets)):
        if message:
            body.error("unit", message, position, "unit" if body.one("unit") else "value")


def check_repeats(body: Body, keys: list[Key]) -> None:
    first: dict[Key, int] = {}
    for number, key in zip(body.numbers, keys, strict=True):
        if key != NO_RUN and first.setdefault(key, number) != number:
            body.log.error("repeated_row", f"Rows {first[key]} and {number} both give {key[0]} run {key[1]}.", number)
