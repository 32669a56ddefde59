"""How the round was evaluated, and how to read its scores. Only what the round used is described."""

import re

from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import words
from ptportal.documents.identity import narrative
from ptportal.documents.view import Row, View, grouped
from scoring.rules import ASSIGNED_VALUES, CONSENSUS_METHODS

ASSIGNED = {
    "reference": "A reference value is set by the provider, independently of the participants' results.",
    "certified": "A certified value comes from the certificate of a reference material. Where the item was tested in "
    "pairs with that material, their mean difference is added, and its uncertainty included.",
    "analysers": "The value of the provider's analysers is the mean of their means. Its uncertainty combines the "
    "contributions that are listed with the assigned values.",
    "algorithm_a": "Algorithm A of ISO 13528 gives a robust mean and standard deviation s* of the p results, by "
    "repeatedly pulling in those that lie more than 1.5 s* from the mean. Then u(X) = 1.25 s*/√p.",
    "q_hampel": "Q/Hampel takes a robust standard deviation s* from the differences between the p laboratories, and "
    "a mean that gives distant results little or no weight. Then u(X) = 1.25 s*/√p.",
    "median": "The median of the p results has u(X) = 1.25 s*/√p, where s* is their robust standard deviation.",
    "mean": "The arithmetic mean of the p results has u(X) = s/√p, where s is their standard deviation.",
    "mandel_paule": "The Mandel-Paule mean weights each result by 1/(u² + τ²), where τ², the variance between "
    "laboratories, is found by iteration. u(X) is one over the root of the sum of the weights.",
    "dersimonian_laird": "The DerSimonian-Laird mean weights each result by 1/(u² + τ²), where τ², the variance "
    "between laboratories, is estimated in one step. u(X) is one over the root of the sum of the weights.",
    "experts": "The consensus of expert laboratories rests only on the results of those that the provider chose.",
}
CENSORED = {
    "not_scored": "A result given as below or above a limit is shown, but not scored.",
    "limit": "A result given as below or above a limit counts as that limit.",
    "half_limit": "A result given as below a limit counts as half of it, and one above a limit as the limit.",
}
# From a run's working to the rule behind it, which the runs of a measurand usually share.
SIGMA_RULES = (
    (r"slope × X \+ intercept = (\S+) × \S+ \+ (\S+) = .*", r"\1 × X + \2"),
    (r"Horwitz-Thompson.*", "The Horwitz function, as modified by Thompson"),
    (
        r"The participants' standard deviation, .*, by (.*) of \d+ results\.",
        r"The participants' standard deviation (\1)",
    ),
    (r"The plan's (floor|ceiling)\. Without it: (.*)", r"\2, held at the plan's \1"),
    (r"Fixed by the plan at \S+?\.?(,|$)", r"Fixed in advance\1"),
)


def method(doc: Document, view: View) -> None:
    doc.chapter("Method of evaluation")
    doc.section("Assigned values and σpt")
    used = view.rule("assigned_value")
    doc.text(
        "The evaluation follows ISO 13528. Each run has an assigned value X, with its standard uncertainty u(X) and",
        "expanded uncertainty U(X) where these are known, and a standard deviation for proficiency assessment, σpt,",
        "against which deviations from X are judged. Annex A gives them for every run.",
    )
    doc.text(
        *(ASSIGNED.get(name, "") for name in used),
        "A consensus has U(X) = 2 u(X). It cannot reveal a bias that the laboratories share."
        * any(name in CONSENSUS_METHODS or name == "experts" for name in used),
    )
    rows = []
    for measurand, runs in view.runs_of.items():
        groups = grouped(runs, lambda run: (run["rules"]["assigned_value"], _sigma_rule(run)))
        for (rule, sigma), alike in groups.items():
            which = "All" if len(groups) == 1 else ", ".join(run["run"] for run in alike)
            rows.append([view.titled(measurand), which, ASSIGNED_VALUES.get(rule, rule), sigma])
    columns = [words("Measurand", 2), words("Runs", 1.3), words("Assigned value X", 2.4), words("σpt", 3.6)]
    doc.table("How X and σpt were set", columns, rows)
    narrative(doc, view, "traceability", "Metrological traceability")
    doc.section("Scores")
    scores(doc, view)
    doc.section("How to read the scores")
    advice(doc, view)


def _sigma_rule(run: Row) -> str:
    text = run["sigma_pt_origin"] or "Not set: the run is not scored"
    for pattern, rule in SIGMA_RULES:
        text = re.sub(pattern, rule, text)
    return text


def scores(doc: Document, view: View) -> None:
    if not view.kinds:
        doc.text("No run could be scored.")
        return
    doc.text(
        "A laboratory's result x is the mean of its replicates." * any(len(row["values"]) > 1 for row in view.scores)
        or "x is the result that a laboratory reported.",
        "u(x) and U(x) are the standard and expanded uncertainties that it gave." * view.has_en,
        "Its deviation from the assigned value is scored as follows.",
        leads=True,
    )
    doc.add("equations", names=[kind.replace("'", "_prime") for kind in view.kinds] + ["en"] * view.has_en)
    accepts = view.rule("en_accepts_one")
    en_limit = "up to and including 1" if all(accepts) else "below 1"
    en_limit += " (or exactly 1, in the runs whose plan accepts that)" * (len(accepts) > 1)
    censored = any(str(value).lstrip()[:1] in tuple("<>≤≥") for row in view.scores for value in row["values"])
    doc.bullets(
        [
            f"A {view.z} score is satisfactory up to 2 in size, questionable between 2 and 3, "
            "and unsatisfactory from 3.",
            "z′ allows for the uncertainty of the assigned value." * ("z'" in view.kinds)
            + " It takes the place of z unless u(X) is below 0.3 σpt."
            * ("z'" in view.kinds and view.rule("score") == ["auto"]),
            f"En is satisfactory {en_limit} in size, and otherwise unsatisfactory." * view.has_en,
            "Where only u(x) or U(x) was given, the other follows from the coverage factor, which is 2 unless stated. "
            "A negative uncertainty counts by its size." * view.has_en,
            *(CENSORED[rule] for rule in view.rule("censored") if censored),
            "Where the unit begins with log₁₀, the logarithm of each replicate was taken first: x, X, σpt and the "
            "uncertainties are then logarithmic, and replicates are shown as reported."
            * ("log10" in view.rule("transform")),
            "A result that the provider excluded is still scored, but counts in no consensus or precision figure."
            * any(row["excluded"] for row in view.scores),
            "One unsatisfactory or two questionable scores for a measurand oblige a laboratory to take part again for "
            f"it; this goes by {view.z} alone." * any(view.rule("repeat_rule")),
            "Scores and verdicts come from unrounded numbers. A score close to a limit is printed with more decimals.",
        ]
    )


def advice(doc: Document, view: View) -> None:
    doc.bullets(
        [
            "The sign gives the direction: a positive score is a result above the assigned value.",
            "If a laboratory's scatter matches σpt, about one score in twenty exceeds 2 by chance, and about three "
            "in a thousand reach 3. A questionable score is a warning to check; an unsatisfactory one calls for "
            "finding the cause and correcting it.",
            "Look across the runs. Scores of one sign suggest a bias even when each is satisfactory: a deviation that "
            "grows with the level points to the calibration, and a constant one to the zero or blank.",
            f"En tests the uncertainty that a laboratory claims. An unsatisfactory En with a satisfactory {view.z} "
            "suggests that it is too small. A large uncertainty makes En easy to pass, so read the two together."
            * view.has_en,
            "Scores describe these items on these days. They do not rank laboratories, and are best read beside those "
            "of earlier rounds.",
        ]
    )


def symbols(doc: Document, view: View) -> None:
    doc.annex("Symbols and standards", new_page=False)
    precision = {run["reproducibility"]["method"] for run in view.runs.values() if run["reproducibility"]}
    doc.facts(
        [
            ("x, X", "A laboratory's result; the assigned value"),
            ("u, U", "Standard uncertainty; expanded uncertainty"),
            ("σpt", "Standard deviation for proficiency assessment"),
            ("z", "Deviation from X, in units of σpt" * ("z" in view.kinds)),
            ("z′", "Deviation from X, in units of σpt and u(X) combined" * ("z'" in view.kinds)),
            ("En", "Deviation from X, in units of its expanded uncertainty" * view.has_en),
            ("p, s_R, R", "Number of values; reproducibility standard deviation and limit" * bool(precision)),
            ("ISO/IEC 17043", "General requirements for the competence of proficiency testing providers"),
            ("ISO 13528", "Statistical methods for use in proficiency testing by interlaboratory comparison"),
            ("ISO 5725-2", "Repeatability and reproducibility of a measurement method" * ("iso5725" in precision)),
        ]
    )
