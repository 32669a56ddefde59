"""Matches each row's measurand, run and unit with the programme."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

from ptportal.problems import MAX_PROBLEMS, listed, quoted
from ptportal.quantities.names import NOT_THE_ELEMENT, NameIndex, did_you_mean, needs_unit, without_stops
from ptportal.quantities.units import UnitError, conversion_factor
from ptportal.tables.model import Programme
from ptportal.tables.parsing.cells import read_texts
from ptportal.tables.parsing.layout import Body
from scoring.names import name_key

Key = tuple[str, str]
NO_RUN = ("", "")  # of a row that has been refused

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
            word = body.run_word if field == "run" else field
            hint = did_you_mean(text, index.names) if len(refusals) < MAX_PROBLEMS else ""
            hint = hint or (f" It has {listed(list(index.names), 12)}." if index.names else "")
            message = f"{quoted(text)} is not a {word} of {owner}.{hint}"
        refusals[pair] = (f"{'ambiguous' if found else 'unknown'}_{field}", message, field)
    if refusals:
        for position, pair in enumerate(typed):
            if pair in refusals:
                code, message, field = refusals[pair]
                body.error(code, message, position, field)
    for name in NOT_THE_ELEMENT:
        if {name, name.title()} <= {measurand for measurand, _ in keys.values()} and not programme.closed:
            body.log.note(f'"{name}" and "{name.title()}" were read as two measurands.')
    if not programme.closed:
        note_stray_stops(body, measurands.names, "measurands")
        for index in runs.values():
            note_stray_stops(body, index.names, f"{body.run_word}s")
    return [keys.get(pair, NO_RUN) for pair in typed]


def note_stray_stops(body: Body, names: Iterable[str], plural: str) -> None:
    """Names such as "Pb" and "Pb." are probably one, but only a round could say so."""
    first: dict[str, str] = {}
    for name in dict.fromkeys(names):
        other = first.setdefault(name_key(without_stops(name)).casefold(), name)
        if other.count(".") != name.count("."):
            body.log.note(f"{quoted(other)} and {quoted(name)} were read as two {plural}.")


def _add_measurands(known: NameIndex, typed: list[str], acronyms: Sequence[str]) -> None:
    counts = Counter(filter(None, typed))
    known.keep_elements_apart(typed, acronyms)
    # The commonest spelling wins; of equals, the one without stray spaces, and then the first.
    for text in sorted(counts, key=lambda text: (-counts[text], len(text) - len(name_key(text)))):
        if not known.candidates(text):
            known.add(text.translate(_PLAIN_DIGITS))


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
    elif programme.open_units:
        for (key, unit), _ in counts.most_common():
            if key in runs and not expected_unit(programme, key) and needs_unit(key[0]):
                runs[key] = runs[key] or unit
    extended = replace(programme, runs=runs, measurands=measurands)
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


def repeats_are_replicates(body: Body) -> bool:
    """Asks about rows that repeat one another, and have no numbers to tell them apart."""
    choice = ("replicates", "Replicates of one result, in the order of the rows")
    body.log.ask("repeated", "What are the rows that repeat one another?", [choice])
    if body.log.answers.get("repeated") != "replicates":
        return False
    body.log.note("Rows that repeat one another were read as replicates, as you chose.")
    return True


def check_repeats(body: Body, keys: list[Key]) -> None:
    first: dict[Key, int] = {}
    for number, key in zip(body.numbers, keys, strict=True):
        if key != NO_RUN and first.setdefault(key, number) != number:
            body.log.error("repeated_row", f"Rows {first[key]} and {number} both give {body.run_label(key)}.", number)
