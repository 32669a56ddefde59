"""What the organiser should know of a report's text before it is issued."""

from ptportal.core.manuscripts import reading_notes
from ptportal.reports.manuscript import manuscript_of
from ptportal.reports.narrative import carried
from ptportal.reports.outline import required_but_left_out
from ptportal.reports.withholding import WITHHELD, confidential_names, withhold
from ptportal.schemes.models import Round
from ptportal.text.model import Text, pictures, plain
from ptportal.text.parsing import parse

NOT_CHECKED = "Pictures are not checked for labs' names. Look at each yourself."


def cautions(round: Round) -> list[str]:
    manuscript, names, earlier = manuscript_of(round), confidential_names(round), carried(round)
    parts = manuscript.parts(round)
    texts = [(part.label, manuscript.read(part.key)) for part in parts]
    texts += [
        ("the round's name", plain(round.name)),
        ("the scheme's name", plain(round.scheme.name)),
        ("the protocol", plain(round.instructions)),
        ("a section's title", plain("; ".join(manuscript.titles.values()))),
    ]
    found = []
    if naming := [label for label, text in texts if withhold(text, names)]:
        found.append(f"A lab is named in: {', '.join(naming)}. The report prints “{WITHHELD}” there; use its code.")
    if not round.labs_named and (showing := [label for label, text in texts if pictures(text)]):
        found.append(f"{NOT_CHECKED} They are in: {', '.join(showing)}.")
    for name in sorted(set(earlier.values())):
        if labels := [part.label for part in parts if earlier.get(part.key) == name]:
            found.append(f"Still the text of {name}: {', '.join(labels)}.")
    if left_out := required_but_left_out(manuscript.outline):
        found.append(f"Left out, though ISO/IEC 17043 asks for it: {', '.join(left_out)}.")
    return found


def preview(round: Round, typed: str) -> tuple[Text, list[str]]:
    """The text as this round's report would print it, and what there is to say of it."""
    manuscript, names, text = manuscript_of(round), confidential_names(round), parse(typed)
    notes = reading_notes(manuscript, text)
    if withhold(text, names):
        notes.append(f"This names a lab, so the report prints “{WITHHELD}”. Use the lab's code.")
    if not round.labs_named and pictures(text):
        notes.append(NOT_CHECKED)
    return manuscript.for_print(text, names), notes
