"""Decides whose names head the columns of a wide table, and which columns belong to each result."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from ptportal.problems import Log, listed, quoted
from ptportal.quantities.names import did_you_mean
from ptportal.quantities.units import tidy_unit
from ptportal.tables.files.sheet import letter
from ptportal.tables.model import MAX_REPLICATES
from ptportal.tables.parsing.columns import answer_for, ask_about, drop_loose
from ptportal.tables.parsing.flags import FLAGS
from ptportal.tables.parsing.headers import UNCERTAINTIES, Header, Schema, assigned, read_header, without_brackets
from ptportal.tables.parsing.headings import Heading, Tier
from ptportal.tables.parsing.known import ACROSS, Known, look_like_formulas
from ptportal.tables.parsing.parts import Column
from ptportal.tables.parsing.spellings import ask_which, in_round, is_left_out
from ptportal.tables.parsing.summaries import is_mean, is_reference
from ptportal.tables.parsing.words import halves, naming_field, split_prefix

LONG = "long"
LAYOUTS = {
    "measurands_across": "The columns are measurands",
    "runs_across": "The columns are samples or runs",
    "labs_across": "The columns are laboratories",
    LONG: "One result, or its replicates, in each row",
}
_SHORT = 3  # characters, as in the name of a sample


@dataclass
class Context:
    schema: Schema
    known: Known
    log: Log
    top: int | None  # the number of the header's row
    stated: Collection[str]  # the fields that an answer or a line above the table gives
    has_lead: bool  # whether a column without a known title holds the rows' names

    @property
    def answered(self) -> str | None:
        """The field that the user says is across."""
        field = self.log.answers.get("layout", "").removesuffix("s_across")
        return field if field in ACROSS and field in self.schema.naming else None


def layout_of(columns: Iterable[Column]) -> str:
    fields = {field for column in columns for field in column.names}
    return next((f"{field}s_across" for field in ACROSS if field in fields), LONG)


def layouts_for(fields: Collection[str]) -> tuple[tuple[str, str], ...]:
    return tuple(
        (key, label) for key, label in LAYOUTS.items() if key == LONG or key.removesuffix("s_across") in fields
    )


def read_words(headings: list[Heading], schema: Schema, log: Log) -> None:
    """Gives each column the field that its words name."""
    for heading in headings:
        column = heading.column
        words = " ".join(heading.words)
        if len(heading.words) > 1 and not read_header(words, schema).field:
            words = heading.words[-1]
        column.word = "" if words == column.label or heading.is_side else words
        if without_brackets(words) in ("x", "xi"):
            words = f"value {words.lstrip('xi')}"
        elif heading.is_side and not read_header(words, schema).field:
            words = naming_field(words, schema) or words
        header = assigned(words, schema, answer_for(column, log))
        unit = log.answers.get(f"unit:{letter(column.index)}") or heading.own_unit
        if unit and not (header.unit and unit == heading.own_unit):
            is_relative = header.relative or (unit == "%" and header.field != "value" and bool(words))
            header = replace(header, unit=tidy_unit(unit), relative=is_relative)
        column.header = header


def name_columns(headings: list[Heading], tiers: list[Tier], context: Context) -> bool:
    """Gives the columns their names. False if the user must say what the names are; the best guess is then made."""
    schema, log = context.schema, context.log
    columns = [heading.column for heading in headings]
    present = {column.header.field for column in columns}
    missing = [field for field in ACROSS if field in schema.naming and field not in present]
    pointed = {
        (field, column.index): name.strip()
        for column in columns
        for field in missing
        if (name := log.answers.get(f"{field}:{letter(column.index)}", "")).strip()
    }
    named = {index for tier in tiers for index in tier.names}
    plain = [h for h in headings if h.column.header.field == "value" and h.column.index not in named]
    is_long = log.answers.get("layout") == LONG or not missing or any(heading.words for heading in plain)
    if is_long and not pointed:
        tiers = [tier for tier in tiers if is_counting(tier)] if not plain and "replicate" in schema.fields else []
        _apply(headings, [(tier, "replicate") for tier in tiers[-1:]], {}, context)
        return True

    if not pointed and _has_one_column(headings, missing, context):
        return True

    tiers = [piece for tier in tiers for piece in _split_tier(tier, len(tiers) == 1, missing, context)]
    has_mean = any(is_mean(word) for heading in headings for word in heading.words)
    placed, open_tiers = _place(tiers, missing, {field for field, _ in pointed}, has_mean, context)
    is_settled = not open_tiers
    if open_tiers and any(answer_for(column, log) and column.header.field == "value" for column in columns):
        placed, is_settled = [(tier, field) for tier, field in placed if field != "replicate"], True
    elif open_tiers:
        free = [field for field in missing if field not in {field for _, field in placed}]
        wanted = [field for field in free if field not in context.stated] or free
        placed.append((open_tiers[0], _likeliest(open_tiers[0], wanted)))
        names = listed([quoted(name) for name in dict.fromkeys(open_tiers[0].names.values())], 3)
        log.ask("layout", f"What are the columns {names}?", layouts_for(free))
    _apply(headings, placed, pointed, context, is_settled)
    return is_settled


def _has_one_column(headings: list[Heading], missing: list[str], context: Context) -> bool:
    """A single column of results that is nobody's holds the values, whatever its title."""
    candidates = [h for h in headings if h.has_results and not h.is_side and not h.words]
    if len(candidates) != 1 or context.answered or any(h.column.header.field == "value" for h in headings):
        return False
    (heading,) = candidates
    open_fields = [field for field in missing if field not in context.stated]
    is_all_said = len(open_fields) <= (1 if context.has_lead else 0)
    if any(map(context.known.has_any, heading.texts)) or (any(heading.texts) and not is_all_said):
        return False
    heading.column.header = Header("value", unit=heading.unit or heading.own_unit)
    context.log.note(f"Column {quoted(heading.column.label)} was read as the value.")
    _apply(headings, [], {}, context)
    return True


def _likeliest(tier: Tier, fields: list[str]) -> str:
    names = set(tier.names.values())
    are_short = max(map(len, names)) <= _SHORT and not tier.has_units and not look_like_formulas(names)
    return "run" if are_short and "run" in fields else fields[0]


def is_counting(tier: Tier) -> bool:
    """Whether its names are 1, 2, 3 or a, b, c, once or several times over."""
    numbers = {_replicate(name) for name in tier.names.values()}
    return len(numbers) > 1 and numbers == set(range(1, len(numbers) + 1))


def _replicate(name: str) -> int:
    if re.fullmatch(r"[0-9]{1,3}\.?", name) and int(name.rstrip(".")) <= MAX_REPLICATES:
        return int(name.rstrip("."))
    return {"a": 1, "b": 2, "c": 3, "d": 4}.get(name, 0)


def _split_tier(tier: Tier, is_alone: bool, missing: list[str], context: Context) -> list[Tier]:
    """Makes two tiers of "Pb A", "Pb B", "Cd A", "Cd B"; but not of "PCB 28" and "PCB 52"."""
    known, names = context.known, set(tier.names.values())
    if known.field_of(names, missing) or all(split_prefix(name, context.schema) for name in names):
        return [tier]
    pairs = {name: pair for name in names if (pair := _known_pair(name, missing, context))}
    if len(pairs) < len(names):
        pairs = _grid_pairs(names, is_alone, missing, context) or pairs
    if 2 * len(pairs) < len(names):
        return [tier]
    first = {index: pairs.get(name, (name, ""))[0] for index, name in tier.names.items()}
    second = {index: pairs[name][1] for index, name in tier.names.items() if name in pairs}
    return [replace(tier, names=first), Tier(second)]


def _grid_pairs(names: set[str], is_alone: bool, missing: list[str], context: Context) -> dict[str, tuple[str, str]]:
    """The halves of each name, if the second ones count replicates or every first half has every second."""
    pairs = {name: pair for name in names if (pair := _last_cut(name, context.schema))}
    if len(pairs) < len(names):
        return {}
    lefts, rights = ({pair[side] for pair in pairs.values()} for side in (0, 1))
    counts = is_counting(Tier(dict(enumerate(rights)))) and (len(lefts) > 1 or context.known.has_any(min(lefts)))
    is_grid = len(lefts) > 1 and len(rights) > 1 and len(lefts) * len(rights) == len(names)
    is_free = is_alone and {"measurand", "run"} <= set(missing) - set(context.stated)
    return pairs if counts or (is_grid and is_free) else {}


def _last_cut(name: str, schema: Schema) -> tuple[str, str] | None:
    cuts = list(halves(name))
    prefixed = [cut for cut in cuts if split_prefix(cut[0], schema) or split_prefix(cut[1], schema)]
    return next(iter(prefixed or cuts[::-1]), None)


def _known_pair(name: str, missing: list[str], context: Context) -> tuple[str, str] | None:
    """A known measurand, and a known run or laboratory."""
    for cut in halves(name):
        for measurand, other in (cut, cut[::-1]):
            is_known = any(_spelt(other, field, context) for field in missing if field != "measurand")
            if is_known and context.known.has("measurand", measurand):
                return measurand, other
    return None


def _spelt(name: str, field: str, context: Context) -> str:
    return in_round(name, field, context.schema, context.known, context.log)


def _shown_field(tier: Tier, free: list[str], has_mean: bool, context: Context) -> str | None:
    """The field that the table itself, or the round, shows a tier to be."""
    names = set(tier.names.values())
    if tier.field in (*free, "replicate", "method") and tier.field in context.schema.fields:
        return tier.field
    prefixes = {(split_prefix(name, context.schema) or (None,))[0] for name in names}
    if len(prefixes) == 1 and (field := prefixes.pop()) in free:
        return field
    if not is_counting(tier):
        spelt = {next(filter(None, (_spelt(name, field, context) for field in free)), name) for name in names}
        return context.known.field_of(spelt, free) or _wholly_across(spelt, free, context.known)
    free = [field for field in free if field not in context.stated and all(context.known.has(field, n) for n in names)]
    return free[0] if len(free) == 1 and not has_mean and context.log.answers.get("layout") != "labs_across" else None


def _wholly_across(names: set[str], free: list[str], known: Known) -> str | None:
    """The field all of whose names head columns, however many other columns there are."""
    shown = (field for field in free if 1 < len(known.names(field)) <= sum(known.has(field, name) for name in names))
    return next(shown, None)


def _place(
    tiers: list[Tier], missing: list[str], pointed: set[str], has_mean: bool, context: Context
) -> tuple[list[tuple[Tier, str]], list[Tier]]:
    """The tiers with their fields, and those of which only the user can say."""
    placed, rest, free = [], [], list(missing)
    answered = context.answered if context.answered in missing else None
    for tier in tiers:
        field = _shown_field(tier, free, has_mean, context)
        if field and (len(tiers) > 1 or not answered):
            placed.append((tier, field))
            free = [other for other in free if other != field]
        else:
            rest.append(tier)
    if answered in free and rest:
        # Measurands have units and formulas. Numbers are the last to be taken for names.
        def rank(tier: Tier) -> tuple[bool, bool]:
            is_measurand = tier.has_units or look_like_formulas(set(tier.names.values()))
            return is_measurand != (answered == "measurand"), is_counting(tier)

        tier = min(rest, key=rank)
        placed.append((tier, str(answered)))
        rest.remove(tier)
        free.remove(str(answered))
    free = [field for field in free if field not in context.stated and field not in pointed]
    if context.has_lead and placed and free:
        free.remove("lab" if "lab" in free else free[0])
    open_tiers = []
    for tier in rest:
        counts = is_counting(tier) and "replicate" in context.schema.fields
        others = [field for field in free if field != "lab"]
        could_be = [field for field in free if _could_count(tier, field, bool(placed), context)]
        if has_mean and "lab" not in could_be:  # nobody takes the mean of different samples
            could_be = []
        if counts and (not could_be or (placed and answered)):  # then a run that is missing is asked for
            placed.append((tier, "replicate"))
        elif answered and placed and len(others) == 1:
            placed.append((tier, others[0]))
            free.remove(others[0])
        elif not pointed and (free or (not placed and len(set(tier.names.values())) > 1)):
            open_tiers.append(tier)
    return placed, open_tiers


def _could_count(tier: Tier, field: str, is_beneath: bool, context: Context) -> bool:
    """Whether 1, 2, 3 could be names of this field."""
    if field == "measurand" or (field == "lab" and is_beneath):
        return False
    return not context.known.is_closed(field) or all(context.known.has(field, name) for name in tier.names.values())


def _apply(
    headings: list[Heading],
    placed: list[tuple[Tier, str]],
    pointed: dict[tuple[str, int], str],
    context: Context,
    is_settled: bool = True,
) -> None:
    schema, log = context.schema, context.log
    for heading in headings:
        column = heading.column
        found = {field: tier.names[column.index] for tier, field in placed if column.index in tier.names}
        replicate = _replicate(found.pop("replicate", ""))
        found = {field: _spelt(name, field, context) or name for field, name in found.items()}
        found |= {field: pointed[field, column.index] for field in ACROSS if (field, column.index) in pointed}
        column.names = {} if heading.is_side else found
        if column.header.field is None and not heading.words and (found or replicate):
            column.header = replace(column.header, field="value", relative=False)
        if column.header.field == "value":
            unit = column.header.unit or heading.unit
            column.header = replace(column.header, replicate=column.header.replicate or replicate, unit=unit)
    columns = [heading.column for heading in headings]
    _promote_means(headings, schema, log)
    if not any(column.names for column in columns):
        for column in columns:
            column.word = ""
        drop_loose(columns, schema)
        return
    drop_loose([column for column in columns if not column.names], schema)
    _attach(headings, context)
    if is_settled:
        _check_names(headings, context)


def _promote_means(headings: list[Heading], schema: Schema, log: Log) -> None:
    """Where a result has a mean and no values, the mean is the result."""
    values = [heading.column for heading in headings if heading.column.header.field == "value"]
    is_of_references = {"lab", "item"}.isdisjoint(schema.fields)
    has_reference = is_of_references and any(is_reference(word) for heading in headings for word in heading.words)
    stands_in = is_reference if has_reference else is_mean
    means = [h for h in headings if h.column.header.field is None and h.has_results and any(map(stands_in, h.words))]
    for heading in means:
        column = heading.column
        if not any(column.serves(value.names) for value in values):
            column.header = Header("value", unit=column.header.unit or heading.unit)
            log.note(f"Column {quoted(column.word or column.label)} was read as the value.")


def _attach(headings: list[Heading], context: Context) -> None:
    """In "Pb, U, Cd, U", each U belongs to the value before it. One column at either end holds for all."""
    log = context.log
    values = [heading.column for heading in headings if heading.column.header.field == "value"]
    siblings = defaultdict(list)
    for heading in headings:
        column = heading.column
        if not heading.is_side and heading.sample and (column.header.field != "value" or not column.names):
            kind = column.header.field or " ".join(heading.words)
            siblings[kind, frozenset(column.names.items())].append(heading)
    for (kind, _), alike in siblings.items():
        served = [value for value in values if value.names and alike[0].column.serves(value.names)]
        if not served or kind == "ignore":
            continue
        is_single = len({frozenset(value.names.items()) for value in served}) == 1
        first = alike[0].column
        # A sign stands before its number. So does any column whose like, though empty, precedes the first value.
        twins = [h for h in headings if h.words == alike[0].words and h.column.header.field in (None, kind)]
        is_sign = kind in FLAGS and not any(alike[0].texts)
        leads = is_sign or first.index < served[0].index
        leads |= bool(first.word or alike[0].words) and twins[0].column.index == served[0].index - 1
        is_lone = len(alike) == 1 and not (is_sign or len(twins) == len(served))
        if kind not in ("", "value") and is_lone and not served[0].index < first.index < served[-1].index:
            if not is_single and kind in UNCERTAINTIES and not first.header.relative and not answer_for(first, log):
                _doubt(first, "This uncertainty may hold for all the results of a row, or for one.", context)
            elif not is_single:
                continue
        for heading in alike:
            column = heading.column
            before = [value for value in served if value.index < column.index]
            after = [value for value in served if value.index > column.index]
            owner = after[0] if after and leads else (before or after)[-1]
            column.names = owner.names
            if not kind and log.answers.get("repeated") == "replicates" and heading.has_results:
                column.header = Header("value")


def _doubt(column: Column, message: str, context: Context) -> None:
    context.log.error("unknown_column", f"{message} Say what the column holds.", context.top, column.label)
    ask_about(column, context.schema, 0, context.log)


def _check_names(headings: list[Heading], context: Context) -> None:
    known, log = context.known, context.log
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for heading in headings:
        column = heading.column
        if heading.is_doubtful and "measurand" in column.names:
            _doubt(column, "U may be uranium, whose column holds values, or an uncertainty.", context)
        if column.header.field != "value":
            continue
        for field, name in column.names.items():
            found[field][quoted(name)] = None
            if is_left_out(field, name, log):
                continue
            if heading.sample and known.is_closed(field) and not known.has(field, name):
                ask_which(field, name, known, log)
                message = f"{quoted(name)} is not one of this round's {known.plural(field)}."
                hint = did_you_mean(name, known.names(field))
                log.error(f"unknown_{field}", message + hint, context.top, column.label)
                ask_about(replace(column, word=""), context.schema, 0, log)
    for field, names in found.items():
        log.note(f"The columns were read as these {known.plural(field)}: {listed(list(names), 30)}.")
