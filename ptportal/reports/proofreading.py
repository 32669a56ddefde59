"""What the organiser should know of a report's text before it is issued."""

from ptportal.core.manuscripts import reading_notes
from ptportal.documents.identity import measurand_part
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.evaluations.snapshots import newest_evaluation
from ptportal.reports.manuscript import manuscript_of
from ptportal.reports.narrative import carried
from ptportal.reports.outline import required_but_left_out
from ptportal.reports.repeat_remarks import close_repeat_sentences
from ptportal.reports.withholding import WITHHELD, confidential_names, withhold
from ptportal.schemes.models import Round
from ptportal.text.model import Text, pictures, plain
from ptportal.text.parsing import parse
from scoring.rules import Rules

ITEM_CHECKS = ("homogeneity", "stability", "bench")  # among the provider's tables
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
    if comments := [part for part in parts if part.kind == "comment" and manuscript.texts.get(part.key)]:
        unused = unused_places(round)
        if labels := [part.label for part in comments if part.key in unused]:
            found.append(f"Not printed, since this round has nothing for it to stand beside: {', '.join(labels)}.")
    for name in sorted(set(earlier.values())):
        if labels := [part.label for part in parts if earlier.get(part.key) == name]:
            found.append(f"Still the text of {name}: {', '.join(labels)}.")
    if left_out := required_but_left_out(manuscript.outline):
        found.append(f"Left out, though ISO/IEC 17043 asks for it: {', '.join(left_out)}.")
    return found


def unused_places(round: Round) -> set[str]:
    """The keys of the comments that have nothing to stand beside in this round."""
    plan, runs = round.plan, list(round.runs.values_list("measurand", "informational"))
    scored = {measurand for measurand, is_for_information in runs if not is_for_information}
    used = {
        "interference": any(is_for_information for _, is_for_information in runs),
        "homogeneity": round.provider_tables.filter(kind__in=ITEM_CHECKS).exists(),
        "reproducibility": True,
        "close_repeats": any(plan.settings_of(name).get("repeat_rule", Rules.repeat_rule) for name in scored),
        **{measurand_part(measurand): measurand in scored for measurand, _ in runs},
    }
    evaluation = newest_evaluation(round)
    if evaluation and not evaluation.is_outdated:  # and until then, these two may yet be needed
        board = Scoreboard(evaluation, None)
        used["reproducibility"] = any(run["reproducibility"] for run in board.runs)
        used["close_repeats"] = bool(close_repeat_sentences(board, board.repeats))
    return {key for key, is_used in used.items() if not is_used}


def preview(round: Round, typed: str) -> tuple[Text, list[str]]:
    """The text as this round's report would print it, and what there is to say of it."""
    manuscript, names, text = manuscript_of(round), confidential_names(round), parse(typed)
    notes = reading_notes(manuscript, text)
    if withhold(text, names):
        notes.append(f"This names a lab, so the report prints “{WITHHELD}”. Use the lab's code.")
    if not round.labs_named and pictures(text):
        notes.append(NOT_CHECKED)
    return manuscript.for_print(text, names), notes
