"""How answers in words were judged. Only what the round used is described; `view` has only runs with answers."""

from collections.abc import Sequence

from ptportal.documents.answer_words import RATES_NOTE
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cells, words
from ptportal.documents.view import View, grouped
from ptportal.documents.wording import count, listed
from ptportal.quantities.names import formula
from scoring.rows import PublicRunRow

MOST_LISTED = 12  # answers of one measurand; a longer list is only counted
ORIGINS = {
    "reference": "The provider's",
    "certified": "The provider's",
    "mode": "The commonest answer",
    "median": "The lower median",
    "experts": "The commonest answer of the expert laboratories",
}
ADVICE = (
    "A wrong answer calls for finding the cause and correcting it, and a near one for a check. Where several are "
    "wrong, first see whether items were exchanged, or their answers written one place off."
)


def right_answers(doc: Document, view: View) -> None:
    """A section of the method's chapter."""
    doc.section("Right answers")
    methods = {run["rules"]["assigned_value"] for run in view.runs.values()}
    sentences = [f"Where a result is an answer in words, each {view.word} has one right answer."]
    if methods - {"reference", "certified"}:
        sentences.append(
            "One that comes from the participants is their mode, or for ordered grades their lower median (ISO 13528, "
            f"11.3). A {view.word} is not scored if the mode is tied, or if fewer agree than the table asks. A "
            "consensus cannot reveal an error that most laboratories share."
        )
    doc.text(*sentences, doc.refer("assigned", "{} lists the right answers."))
    rows: list[Cells] = []
    for measurand, runs in view.runs_of.items():
        alike = grouped(runs, _in_words)
        for (allowed, origin, _), own in alike.items():
            which = "All" if len(alike) == 1 else ", ".join(run["run"] for run in own)
            rows.append([formula(measurand), which, allowed, origin, _allowances(own)])
    columns = [words("Measurand", 1.4), words(f"{view.word.capitalize()}s", 0.8), words("Answers", 2.6)]
    columns += [words("Right answer", 1.6), words("Allowances", 3.4)]
    doc.table("How the answers were judged", columns, rows, dense=True)


def _in_words(run: PublicRunRow) -> tuple[str, str, int]:
    rules = run["rules"]
    answers, origin = rules["answers"], ORIGINS[rules["assigned_value"]]
    allowed = (" < " if rules["ordered"] else "; ").join(answers)
    if len(answers) > MOST_LISTED:
        allowed = f"One of {len(answers)} {'ordered grades' if rules['ordered'] else 'from a list'}"
    if rules["agreement"] and rules["assigned_value"] not in ("reference", "certified"):
        origin += f", if {rules['agreement']:g}\xa0% agree"
    return allowed, origin, rules["steps"]


def _allowances(runs: Sequence[PublicRunRow]) -> str:
    """Of the near misses, only those of this round's right answers."""
    steps = runs[0]["rules"]["steps"]
    sentences = [f"Right within {count(steps, 'grade')} either way."] if steps else []
    for run in runs:
        if near := run["rules"]["near"].get(run["assigned_answer"] or ""):
            sentences.append(f"Near to {run['assigned_answer']}: {listed(near)}")
    return "\n".join(dict.fromkeys(sentences)) or "–"


def verdicts(view: View) -> list[str]:
    """Points of a list."""
    rules = [run["rules"] for run in view.runs.values()]
    if not rules:
        return []
    points = ["An answer in words has no score. The right one is satisfactory, and a wrong one unsatisfactory."]
    if any(each["near"] for each in rules):
        points.append("An answer that the provider has listed as a near miss of the right one is questionable.")
    if any(each["ordered"] for each in rules):
        steps = max(each["steps"] for each in rules)
        within = " One within the accepted number of grades of the right one counts as right." if steps else ""
        points.append(f"Grades are never averaged.{within}")
    if any(len(each["answers"]) == 2 for each in rules):
        points.append(f"Of two answers, the first is the positive one. {RATES_NOTE}")
    return points
