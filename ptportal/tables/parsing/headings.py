"""Reads a header that is not a plain row of field names: what stands over each column, and which of it are names."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from ptportal.problems import Log
from ptportal.quantities.cells import Cell, text_of
from ptportal.tables.files.sheet import Sheet, letter
from ptportal.tables.parsing.columns import answer_for, labels_of
from ptportal.tables.parsing.flags import is_yes_or_no, may_mark
from ptportal.tables.parsing.headers import Header, Schema, read_header, without_brackets
from ptportal.tables.parsing.known import ACROSS, Known, look_like_formulas
from ptportal.tables.parsing.parts import Column, cut
from ptportal.tables.parsing.strays import is_about_the_work, is_of_ones_and_zeros
from ptportal.tables.parsing.summaries import is_mean, is_summary, is_summary_code
from ptportal.tables.parsing.titles import spread_merges
from ptportal.tables.parsing.words import (
    NO_UNIT,
    is_identifier,
    is_word,
    names_a_spread,
    naming_field,
    split_unit,
    unit_alone,
    word_and_name,
)
from scoring.censoring import SIGNS

_SYMBOLS = ("U", "K", "u", "k")
_SAMPLE_ROWS = 200
_SOME = 1 / 3  # the share of a column's different cells that must be results, for it to hold results
_PLAIN_WORD = 4  # letters, from which "Pb result" has a word even if no other column is Pb's


@dataclass
class Heading:
    """All that stands over one column."""

    column: Column
    texts: list[str]  # one for each row of the header
    sample: set[Cell]  # of its filled cells
    has_results: bool
    is_side: bool = False  # whether it holds the names of the rows, or stands among those that do
    is_doubtful: bool = False  # "U" may be uranium
    unit: str = ""  # written with a name, and so the unit of the values
    own_unit: str = ""  # of this very column
    words: list[str] = field(default_factory=list)


@dataclass
class Tier:
    """The names in one row of the header, by the index of their column."""

    names: dict[int, str]
    field: str | None = None  # as a label beside or above them says
    has_units: bool = False


def read_headings(
    sheet: Sheet, header: range, width: int, schema: Schema, known: Known, log: Log
) -> tuple[list[Heading], list[Tier]]:
    grid = [(spread_merges(sheet, index) + [""] * width)[:width] for index in header]
    rows = sheet.rows[header.stop : header.stop + _SAMPLE_ROWS]
    headings = []
    for index in range(width):
        sample = set(cut(rows, index)) - {""}
        above = ["" if row[index] in NO_UNIT and len(grid) > 1 else row[index] for row in grid]
        has_results = bool(sample) and sum(map(known.is_result, sample)) >= _SOME * len(sample)
        headings.append(Heading(Column(index, "", Header()), above, sample, has_results))
    _mark_sides(headings, schema, known, log)
    across = [heading for heading in headings if not heading.is_side]
    _continue_blanks(across, len(grid), schema, known)
    labels = [_row_label(headings, row, schema, known, log) for row in range(len(grid))]
    titles = [_title(heading, schema) for heading in headings]
    for heading, shown, title in zip(headings, labels_of(titles), titles, strict=True):
        heading.column.label = shown
        if heading.is_side and title:
            heading.words = [title]

    tiers = []
    for row, label in enumerate(labels):
        texts = {heading.column.index: heading.texts[row] for heading in across if heading.texts[row]}
        spanning = {naming_field(text, schema) for text in texts.values() if not known.has_any(text)} - {None}
        if row + 1 < len(labels) and len(spanning) == 1:  # "Sample" over A and B
            labels[row + 1] = spanning.pop()
            texts = {index: text for index, text in texts.items() if not naming_field(text, schema)}
        tier = _read_row(texts, label, headings, schema, known, log)
        if tier.names:
            tiers.append(tier)
    return headings, tiers


def _title(heading: Heading, schema: Schema) -> str:
    texts = list(dict.fromkeys(filter(None, heading.texts)))
    if heading.is_side and len(texts) > 1 and not read_header(" ".join(texts), schema).field:
        return next((text for text in reversed(texts) if naming_field(text, schema)), " ".join(texts))
    return " ".join(texts)


def _mark_sides(headings: list[Heading], schema: Schema, known: Known, log: Log) -> None:
    for heading in headings:
        texts = [text for text in heading.texts if text]
        if len(texts) > 1 and read_header(texts[-1], schema).field in ("unit", "method"):
            texts.pop()  # it labels its row
        answers = (log.answers.get(key) for key in (f"at:{letter(heading.column.index)}", f"column:{' '.join(texts)}"))
        if answer := next(filter(None, answers), None):
            heading.is_side = bool(naming_field(answer, schema))
        elif texts and not known.has_any(texts[-1]):
            titles = (texts[-1], " ".join(texts)) if heading.has_results or not heading.sample else texts
            heading.is_side = is_identifier(texts[-1]) or any(naming_field(title, schema) for title in titles)
    for heading in headings:  # what comes before the first column of results
        is_titled = any(heading.texts)
        if heading.is_side:
            continue
        if log.answers.get(f"at:{letter(heading.column.index)}", "").startswith("value"):
            break
        if _marks_next(heading, headings):
            break
        is_first = not any(other.sample for other in headings[: heading.column.index])
        if (any(map(known.has_any, heading.texts)) or look_like_formulas(heading.texts[-1:])) and not is_first:
            break
        is_for_results = not heading.sample and not any(is_word(text, schema) for text in heading.texts)
        if (is_titled and is_for_results) or (heading.has_results and (is_titled or not is_first)):
            break
        heading.is_side = True


def _marks_next(heading: Heading, headings: list[Heading]) -> bool:
    """Whether it holds the "<" signs of the column after it, or is the first of several columns "Flag"."""
    if heading.column.index == 0:
        return False
    if not any(heading.texts):
        return bool(heading.sample) and heading.sample <= {*SIGNS}
    title = heading.texts[-1]
    return may_mark(title) and sum(other.texts[-1] == title for other in headings) > 1


def _row_label(headings: list[Heading], row: int, schema: Schema, known: Known, log: Log) -> str | None:
    """The field that a row of the header holds, by a label to its left that is not its column's own title."""
    names = {split_unit(h.texts[row], known)[0] for h in headings if not h.is_side and not h.texts[row].isdecimal()}
    for heading in reversed(headings):
        text = heading.texts[row]
        if not heading.is_side or not text:
            continue
        label = read_header(text, schema).field
        # "Analyte" may stand beside Pb and Cd, and over the laboratories.
        is_of_row = bool(label and known.field_of(names - {""}, [label])) or (
            log.answers.get("layout") == f"{label}s_across"
            and (any(heading.texts[row + 1 :]) or not answer_for(heading.column, log))
        )
        if label and is_of_row and not known.field_of(set(map(text_of, heading.sample)), [label]):
            heading.texts[row] = ""
            return label
        if label == "unit" and len(heading.texts) > 1 and any(unit_alone(name, known) for name in names):
            heading.texts[row] = ""
            return label
        if text != _title(heading, schema) and sum(map(bool, heading.texts)) > 1:
            return label
    return None


def _continue_blanks(across: list[Heading], height: int, schema: Schema, known: Known) -> None:
    """A merged cell that was saved as text is in its first column only. It reaches as far as the cell above it does."""
    for row in range(height - 1):
        is_alone = sum(bool(heading.texts[row]) for heading in across) == 1
        for before, heading in pairwise(across):
            text = before.texts[row]
            is_within = before.texts[:row] == heading.texts[:row] and before.column.index + 1 == heading.column.index
            if heading.texts[row] or not is_within or not any(heading.texts[row + 1 :]):
                continue
            if is_alone or not unit_alone(text, known):  # pH has no unit, and must not borrow its neighbour's
                is_other_word = is_word(text, schema) and is_word(next(filter(None, heading.texts[row + 1 :])), schema)
                is_symbol = split_unit(text, known)[0] in ("U", "K")
                heading.texts[row] = "" if is_other_word and not is_symbol else text


def _read_row(
    texts: dict[int, str], label: str | None, headings: list[Heading], schema: Schema, known: Known, log: Log
) -> Tier:
    """Puts each text's word and unit into its heading, and gives the names."""
    tier = Tier({}, label)
    units = {index: unit for index, text in texts.items() if (unit := unit_alone(text, known))}
    is_of_units = label == "unit" or (2 * len(units) > len(texts) and not any(map(known.has_any, texts.values())))
    if not is_of_units:  # "MW" is the mean, and no megawatt
        units = {index: unit for index, unit in units.items() if not is_summary_code(texts[index])}
    is_of_words = any(_is_value_word(text, schema) and not known.has_any(text) for text in texts.values())
    bare = {index: split_unit(text, known) for index, text in texts.items()}
    counts = Counter(name for name, _ in bare.values())
    cuts = {index: list(word_and_name(name, schema)) for index, (name, _) in bare.items()}
    sharing = counts + Counter(name for found in cuts.values() for name in {name for _, name in found})
    has_summary = any(map(is_summary, texts.values()))
    for index, text in texts.items():
        heading, (name, unit) = headings[index], bare[index]
        if name in _SYMBOLS:
            is_name = _is_element(heading, name, counts, is_of_words, known, log)
        else:
            is_name = known.has_any(name) or _is_code(name, schema, log) or _is_chosen(heading, schema, log)
        found = [cut for cut in cuts[index] if _is_sound(*cut, sharing, known)]
        if is_name:
            heading.unit = unit or heading.unit
        elif index in units or (is_of_units and not is_word(text, schema)):
            heading.own_unit, name = units.get(index) or text.strip("()[]"), ""
        elif name in _SYMBOLS or is_word(name, schema) or _is_statistic(name, counts, has_summary, log):
            heading.words.append(text)
            name = ""
        elif found:
            word, name = found[0]
            heading.words.append(word)
            heading.own_unit = unit
        elif (
            (is_of_words and not name.isdecimal())
            or _is_flag(heading, text)
            or (_is_lowest(heading, text) and _is_stray(heading, text, log))
            or not _may_hold_values(heading, text, log)
        ):
            heading.words.append(text)
            name = ""
        else:
            heading.unit = unit or heading.unit
        if name:
            tier.names[index] = name
            tier.has_units |= bool(unit)
    return tier


def _is_value_word(text: str, schema: Schema) -> bool:
    is_code = re.fullmatch(r"[RX]\d+", text)
    return (read_header(text, schema).field == "value" and not is_code) or without_brackets(text) in ("x", "xi")


def _is_code(name: str, schema: Schema, log: Log) -> bool:
    """Whether R1 or X2 names a laboratory or a sample, and not a replicate."""
    is_across = log.answers.get("layout") in ("labs_across", "runs_across")
    return is_across and bool(re.fullmatch(r"[RX]\d+", name)) and "lab" in schema.fields


def _is_chosen(heading: Heading, schema: Schema, log: Log) -> bool:
    """Whether the user says that a column such as "Total" is one of those that go across."""
    title, *others = heading.texts
    is_across = log.answers.get("layout", "").endswith("_across") and answer_for(heading.column, log) == "value"
    if others or not is_across:
        return False
    words = [title, *(word for word, _ in word_and_name(title, schema))]
    return not any(is_mean(word) or read_header(word, schema).field for word in words)


def _is_stray(heading: Heading, text: str, log: Log) -> bool:
    if any(f"{name}:{letter(heading.column.index)}" in log.answers for name in ACROSS):
        return False
    return is_about_the_work(text) or names_a_spread(text) or is_of_ones_and_zeros(text, heading.sample)


def _is_element(heading: Heading, name: str, counts: Counter[str], is_of_words: bool, known: Known, log: Log) -> bool:
    """Whether U is uranium and K potassium. An uncertainty would stand beside each of the other names."""
    if name.islower():
        return False
    if answer := answer_for(heading.column, log):
        return answer.startswith("value")
    others = max((count for other, count in counts.items() if other not in _SYMBOLS), default=0)
    if is_of_words or not others or counts[name] > others:
        return False
    if known.has_any(name) or name == "K":
        return True
    heading.is_doubtful = not known.programme.closed
    return False


def _is_statistic(name: str, counts: Counter[str], has_summary: bool, log: Log) -> bool:
    """Whether SD, Max or N is one here. They may be laboratories, and S and N are elements."""
    if not is_summary_code(name):
        return False
    if len(name) == 1:
        return name.islower()
    is_among_labs = log.answers.get("layout") == "labs_across"
    return has_summary or (counts[name] > 1 and not is_among_labs) or not (is_among_labs or name.lower() == "total")


def _is_flag(heading: Heading, text: str) -> bool:
    return _is_lowest(heading, text) and bool(heading.sample) and may_mark(text) and is_yes_or_no(heading.sample)


def _is_lowest(heading: Heading, text: str) -> bool:
    return text == next(filter(None, reversed(heading.texts)))


def _is_sound(word: str, name: str, sharing: Counter[str], known: Known) -> bool:
    """Whether a title is a word and a name, unlike "Vitamin K" or "Total count"."""
    if known.has_any(name) or sharing[name] > 1:
        return True
    return len(word) >= _PLAIN_WORD and (is_mean(word) or word.lower().startswith(("result", "value", "conc")))


def _may_hold_values(heading: Heading, text: str, log: Log) -> bool:
    """A column of prose is not a measurand's, unless the user says so. A name above other titles may be anybody's."""
    if not _is_lowest(heading, text):
        return True
    if answer := answer_for(heading.column, log):
        return answer.startswith("value") or sum(map(bool, heading.texts)) > 1
    is_named = any(f"{name}:{letter(heading.column.index)}" in log.answers for name in ACROSS)
    return is_named or heading.has_results or not heading.sample or look_like_formulas([text])
