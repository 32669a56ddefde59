"""Several results of one laboratory for one run, of which one is nominated."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from ptportal.problems import listed, quoted
from ptportal.tables.parsing.layout import Body
from ptportal.tables.parsing.matching import NO_RUN, Key


def nominate(
    body: Body,
    results: Iterable[int],
    labs: Sequence[str],
    keys: Sequence[Key],
    entries: Sequence[str],
    marked: Sequence[bool],
    allowed: Mapping[Key, int],
) -> list[bool]:
    """For each row, whether it is the entry that counts. `results` has the position of each result's first row."""
    of_run: dict[tuple[str, Key], list[int]] = defaultdict(list)
    for position in results:
        if labs[position] and keys[position] != NO_RUN and allowed[keys[position]] > 1:
            of_run[labs[position], keys[position]].append(position)

    nominated, unmarked = [True] * len(keys), []
    for (lab, key), positions in of_run.items():
        if len(positions) == 1:
            continue
        place = body.run_label(key)
        if len(positions) > allowed[key]:
            message = f"{lab} has {len(positions)} entries for {place}, and at most {allowed[key]} are allowed."
            body.error("too_many_entries", message, positions[allowed[key]], "entry")
        chosen = [position for position in positions if marked[position]]
        if len(chosen) > 1:
            names = listed(
                [quoted(entries[position]) if entries[position] else "the unnamed one" for position in chosen]
            )
            message = f"Only one of {lab}'s entries for {place} can be nominated, but these are: {names}."
            body.error("nominated_twice", message, chosen[1], "nominated")
        if not chosen:
            unmarked.append(f"{place} ({lab})")
        for position in positions:
            nominated[position] = position == (chosen or positions)[0]
    if unmarked:
        body.log.note(f"No entry is marked as nominated, so the first one counts, for: {listed(unmarked)}.")
    return nominated
