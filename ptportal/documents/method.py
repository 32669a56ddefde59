"""How the round was evaluated, and how to read its scores. Only what the round used is described."""

from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import words
from ptportal.documents.identity import narrative
from ptportal.documents.view import View
from scoring.censoring import SIGNS
from scoring.methods import ASSIGNED_METHODS
from scoring.rows import PublicRulesRow, PublicRunRow
from scoring.sigma_wording import rule_in_words
from scoring.statements import Statement

CENSORED = {
    "not_scored": "A result given as below or above a limit is shown, but not scored.",
    "limit": "A result given as below or above a limit counts as that limit.",
    "half_limit": "A result given as below a limit counts as half of it, and one above a limit as the limit.",
}


def method(doc: Document, view: View) -> None:
    doc.chapter("Method of evaluation")
    doc.section("Assigned values and σpt")
    doc.text(
        "The evaluation follows ISO 13528. Each run has an assigned value X, with its standard uncertainty u(X) and",
        "expanded uncertainty U(X) where these are known, and a standard deviation for proficiency assessment, σpt,",
        "against which deviations from X are judged. Annex A gives them for every run.",
    )
    used = [ASSIGNED_METHODS[key] for key in dict.fromkeys(rules["assigned_value"] for rules in _rules(view))]
    descriptions = [each.description for each in used]
    if not all(each.is_providers for each in used):
        descriptions.append("A consensus has U(X) = 2 u(X). It cannot reveal a bias that the laboratories share.")
    doc.text(*descriptions)
    columns = [words("Measurand", 2), words("Runs", 1.3), words("Assigned value X", 2.4), words("σpt", 3.6)]
    doc.table("How X and σpt were set", columns, _how_set(view))
    narrative(doc, view, "traceability", "Metrological traceability")
    doc.section("Scores")
    scores(doc, view)
    doc.section("How to read the scores")
    advice(doc, view)


def _rules(view: View) -> list[PublicRulesRow]:
    return [run["rules"] for run in view.runs.values()]


def _how_set(view: View) -> list[list[str]]:
    """One row for the runs of a measurand that share their rules."""
    rows = []
    for measurand, runs in view.runs_of.items():
        alike: dict[tuple[str, str], list[str]] = {}
        for run in runs:
            label = ASSIGNED_METHODS[run["rules"]["assigned_value"]].label
            alike.setdefault((label, _sigma_pt_rule(run)), []).append(run["run"])
        for (label, sigma_pt_rule), names in alike.items():
            which = "All" if len(alike) == 1 else ", ".join(names)
            rows.append([view.titled(measurand), which, label, sigma_pt_rule])
    return rows


def _sigma_pt_rule(run: PublicRunRow) -> str:
    statement = run["sigma_pt_statement"]
    if statement is None:
        return "Not set: the run is not scored"
    return rule_in_words(Statement(**statement))


def scores(doc: Document, view: View) -> None:
    if not view.kinds:
        doc.text("No run could be scored.")
        return
    if any(len(row["values"] or ()) > 1 for row in view.scores):
        terms = ["A laboratory's result x is the mean of its replicates."]
    else:
        terms = ["x is the result that a laboratory reported."]
    equations = [kind.replace("'", "_prime") for kind in view.kinds]
    if view.has_en:
        terms.append("u(x) and U(x) are the standard and expanded uncertainties that it gave.")
        equations.append("en")
    doc.text(*terms, "Its deviation from the assigned value is scored as follows.", leads=True)
    doc.add("equations", names=equations)
    doc.bullets([*_on_z(view), *_on_en(view), *_on_special_results(view), *_on_verdicts(view)])


def _on_z(view: View) -> list[str]:
    points = [
        f"A {view.z} score is satisfactory up to 2 in size, questionable between 2 and 3, and unsatisfactory from 3."
    ]
    if "z'" in view.kinds:
        z_prime = "z′ allows for the uncertainty of the assigned value."
        if all(rules["score"] == "auto" for rules in _rules(view)):
            z_prime += " It takes the place of z unless u(X) is below 0.3 σpt."
        points.append(z_prime)
    return points


def _on_en(view: View) -> list[str]:
    if not view.has_en:
        return []
    accepts_one = [rules["en_accepts_one"] for rules in _rules(view)]
    if all(accepts_one):
        limit = "up to and including 1"
    elif any(accepts_one):
        limit = "below 1 (or exactly 1, in the runs whose plan accepts that)"
    else:
        limit = "below 1"
    return [
        f"En is satisfactory {limit} in size, and otherwise unsatisfactory.",
        "Where only u(x) or U(x) was given, the other follows from the coverage factor, which is 2 unless stated. "
        "A negative uncertainty counts by its size.",
    ]


def _on_special_results(view: View) -> list[str]:
    points: list[str] = []
    if any(value.startswith(SIGNS) for row in view.scores for value in row["values"] or ()):
        points += dict.fromkeys(CENSORED[rules["censored"]] for rules in _rules(view))
    if any(rules["transform"] == "log10" for rules in _rules(view)):
        points.append(
            "Where the unit begins with log₁₀, the logarithm of each replicate was taken first: x, X, σpt and the "
            "uncertainties are then logarithmic, and replicates are shown as reported."
        )
    if any(row["excluded"] for row in view.scores):
        points.append(
            "A result that the provider excluded is still scored, but counts in no consensus or precision figure."
        )
    return points


def _on_verdicts(view: View) -> list[str]:
    points = []
    if any(rules["repeat_rule"] for rules in _rules(view)):
        points.append(
            "One unsatisfactory or two questionable scores for a measurand oblige a laboratory to take part again for "
            f"it; this goes by {view.z} alone."
        )
    points.append(
        "Scores and verdicts come from unrounded numbers. A score close to a limit is printed with more decimals."
    )
    return points


def advice(doc: Document, view: View) -> None:
    points = [
        "The sign gives the direction: a positive score is a result above the assigned value.",
        "If a laboratory's scatter matches σpt, about one score in twenty exceeds 2 by chance, and about three "
        "in a thousand reach 3. A questionable score is a warning to check; an unsatisfactory one calls for "
        "finding the cause and correcting it.",
        "Look across the runs. Scores of one sign suggest a bias even when each is satisfactory: a deviation that "
        "grows with the level points to the calibration, and a constant one to the zero or blank.",
    ]
    if view.has_en:
        points.append(
            f"En tests the uncertainty that a laboratory claims. An unsatisfactory En with a satisfactory {view.z} "
            "suggests that it is too small. A large uncertainty makes En easy to pass, so read the two together."
        )
    points.append(
        "Scores describe these items on these days. They do not rank laboratories, and are best read beside those "
        "of earlier rounds."
    )
    doc.bullets(points)


def symbols(doc: Document, view: View) -> None:
    doc.annex("Symbols and standards", new_page=False)
    precision_methods = {figures["method"] for run in view.runs.values() if (figures := run["reproducibility"])}
    facts = [
        ("x, X", "A laboratory's result; the assigned value"),
        ("u, U", "Standard uncertainty; expanded uncertainty"),
        ("σpt", "Standard deviation for proficiency assessment"),
    ]
    if "z" in view.kinds:
        facts.append(("z", "Deviation from X, in units of σpt"))
    if "z'" in view.kinds:
        facts.append(("z′", "Deviation from X, in units of σpt and u(X) combined"))
    if view.has_en:
        facts.append(("En", "Deviation from X, in units of its expanded uncertainty"))
    if precision_methods:
        facts.append(("p, s_R, R", "Number of values; reproducibility standard deviation and limit"))
    facts.append(("ISO/IEC 17043", "General requirements for the competence of proficiency testing providers"))
    facts.append(("ISO 13528", "Statistical methods for use in proficiency testing by interlaboratory comparison"))
    if "iso5725" in precision_methods:
        facts.append(("ISO 5725-2", "Repeatability and reproducibility of a measurement method"))
    doc.facts(facts)
