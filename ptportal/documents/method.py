"""How the round was evaluated, and how to read its scores. Only what the round used is described."""

from collections import defaultdict

from ptportal.documents import answer_rules
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import split, words
from ptportal.documents.further_rules import further_rules
from ptportal.documents.identity import narrative
from ptportal.documents.typed import assigned_value
from ptportal.documents.view import View, grouped
from ptportal.documents.wording import formulas, listed
from ptportal.quantities.run_words import RUN
from scoring.methods import ASSIGNED_METHODS
from scoring.rows import PublicRulesRow, PublicRunRow, run_key
from scoring.sigma_wording import rule_in_words
from scoring.statements import Statement

MOST_IN_A_ROW = 30  # measurands, so that no row is taller than a page
Z_BANDS = "is satisfactory up to 2 in size, questionable between 2 and 3, and unsatisfactory from 3."


def method(doc: Document, view: View) -> None:
    doc.chapter("Method of evaluation")
    if view.has_answers:
        answer_rules.right_answers(doc, view.answers)
    if view.has_numbers:
        _assigned_values(doc, view.numbers)
    narrative(doc, view, "traceability", "Metrological traceability")
    doc.section("Scores" if view.has_numbers else "Verdicts")
    scores(doc, view)
    doc.section("How to read the scores" if view.has_numbers else "How to read the verdicts")
    advice(doc, view)


def _assigned_values(doc: Document, view: View) -> None:
    doc.section("Assigned values and σpt" if view.has_sigma_pt else "Assigned values")
    doc.text(*_on_assigned_values(view), doc.refer("assigned", f"{{}} gives them for every {view.word}."))
    used = [ASSIGNED_METHODS[key] for key in dict.fromkeys(rules["assigned_value"] for rules in _rules(view))]
    descriptions = [each.description for each in used]
    if not all(each.is_providers for each in used):
        descriptions.append("A consensus has U(X) = 2 u(X). It cannot reveal a bias that the laboratories share.")
    doc.text(*descriptions)
    columns = [words("Measurands", 3.6), words(f"{view.word.capitalize()}s", 1.1), words("Assigned value X", 2.4)]
    symbols = ["X"]
    for symbol, is_used in (("σpt", view.has_sigma_pt), ("δE", view.has_limit)):
        if is_used:
            columns.append(words(symbol, 3.6))
            symbols.append(symbol)
    doc.table(f"How {listed(symbols)} {'were' if len(symbols) > 1 else 'was'} set", columns, _how_set(view), dense=True)


def _on_assigned_values(view: View) -> list[str]:
    subject = "run" if view.word == RUN else f"measurand {'in' if view.word == 'sample' else 'at'} each {view.word}"
    sentence = f"Each {subject} has an assigned value X, with its standard uncertainty u(X) and expanded uncertainty"
    sentence += " U(X) where these are known"
    if view.has_sigma_pt:
        sentence += ", and a standard deviation for proficiency assessment, σpt"
    if "z" in view.judged_by:
        sentence += ", against which deviations from X are judged"
    sentences = ["The evaluation follows ISO 13528.", f"{sentence}."]
    if view.has_limit:
        sentences.append("The limit δE is the largest deviation from X that is permitted.")
    return sentences


def _rules(view: View) -> list[PublicRulesRow]:
    return [run["rules"] for run in view.runs.values()]


def _how_set(view: View) -> list[list[str]]:
    """One row for the runs of a measurand that share their rules, and for the measurands that do."""
    titles: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for measurand, runs in view.runs_of.items():
        alike = grouped(runs, lambda run: _rules_in_words(view, run))
        for rules, own in alike.items():
            which = "All" if len(alike) == 1 else ", ".join(run["run"] for run in own)
            titles[which, *rules].append(view.titled(measurand))
    return [[", ".join(part), *rules] for rules, own in titles.items() for part in split(own, MOST_IN_A_ROW)]


def _rules_in_words(view: View, run: PublicRunRow) -> tuple[str, ...]:
    is_absent = run.get("absent_below") is not None
    origin = ASSIGNED_METHODS[run["rules"]["assigned_value"]].label
    if is_absent:
        origin = f"Absent ({assigned_value(run)})"
    elif run.get("groups"):
        origin += ", by peer group"
    rules = [origin]
    if view.has_sigma_pt:
        rules.append("–" if is_absent else _sigma_pt_rule(view, run))
    if view.has_limit:
        rules.append(view.content["limit_rules"].get(run_key(run), "–"))
    return tuple(rules)


def _sigma_pt_rule(view: View, run: PublicRunRow) -> str:
    statement = run["sigma_pt_statement"]
    if statement is not None:
        return rule_in_words(Statement(**statement))
    return f"Not set: the {view.word} is not scored" if run["not_scored_reason"] else "None"


def scores(doc: Document, view: View) -> None:
    if not view.judged_by and not any(score["verdict"] for score in view.counted):
        doc.text(f"No {view.word} could be scored.")
        return
    if not view.has_numbers:
        doc.bullets([*answer_rules.verdicts(view), *further_rules(view)])
        return
    if any(len(row["values"] or ()) > 1 for row in view.counted):
        terms = ["A laboratory's result x is the mean of its replicates."]
    else:
        terms = ["x is the result that a laboratory reported."]
    equations = ["limit"] if view.has_limit else []
    equations += [kind.replace("'", "_prime") for kind in view.kinds]
    variants = sorted({"_correlated" if rules.get("en_correlation") else "" for rules in _rules(view)})
    if "zeta" in view.judged_by:
        equations += [f"zeta{variant}" for variant in variants]
    if _uses_en(view):
        equations += [f"en{variant}" for variant in variants]
    if _uses_en(view) or "zeta" in view.judged_by:
        terms.append("u(x) and U(x) are the standard and expanded uncertainties that it gave.")
    if equations:
        doc.text(*terms, "Its deviation from the assigned value is scored as follows.", leads=True)
        doc.add("equations", names=equations)
    of_numbers = [*_on_basis(view), *_on_z(view.numbers), *_on_uncertainties(view.numbers)]
    doc.bullets([*of_numbers, *answer_rules.verdicts(view.answers), *further_rules(view)])


def _uses_en(view: View) -> bool:
    return view.has_en or "en" in view.judged_by


def _on_basis(view: View) -> list[str]:
    """Which score gives the verdict, unless z or z′ stands alone or the repeat rule says so."""
    names = {"z": view.z, "en": "En", "zeta": "ζ", "limit": "PA"}
    deciding = [names[rule] for rule in view.judged_by]
    beside = [name for name, is_shown in ((view.z, view.kinds), ("En", view.has_en)) if is_shown]
    beside = [name for name in beside if name not in deciding]
    points = []
    if len(deciding) > 1:
        points.append(
            f"Each result has one verdict, by {' or '.join(deciding)}: the tables name the score that gave it."
        )
    elif deciding and view.judged_by != ["z"]:
        points.append(f"Each result has one verdict, which goes by {deciding[0]}.")
    if beside and view.en_is_for_information:
        points.append(f"The {listed(beside)} scores are for information only, and decide no verdict.")
    if len(points) > 1:
        points = [" ".join(points)]
    if view.has_limit:
        points.append(
            "A result is satisfactory when it is within the limit δE of X, or exactly on it, which is a PA of up to "
            "100\xa0% in size. Otherwise it is unsatisfactory."
        )
    return points


def _on_z(view: View) -> list[str]:
    points = []
    if "z" in view.judged_by:
        points.append(f"A {view.z} score {Z_BANDS}")
    if "z'" in view.kinds:
        z_prime = "z′ allows for the uncertainty of the assigned value."
        if all(rules["score"] == "auto" for rules in _rules(view)):
            z_prime += " It takes the place of z unless u(X) is below 0.3 σpt."
        points.append(z_prime)
    return points


def _on_uncertainties(view: View) -> list[str]:
    points = []
    if "zeta" in view.judged_by:
        points.append(f"ζ {Z_BANDS}")
    if _uses_en(view):
        points.append(f"En is satisfactory {_en_limit(view)} in size, and otherwise unsatisfactory.")
    if points and any(rules.get("en_correlation") for rules in _rules(view)):
        points.append(_on_correlation(view))
    if points:
        points.append(
            "Where only u(x) or U(x) was given, the other follows from the coverage factor, which is 2 unless stated. "
            "A negative uncertainty counts by its size."
        )
    return points


def _on_correlation(view: View) -> str:
    sentence = (
        "A result that helps to set X lies closer to it than its uncertainty suggests. The formula with w allows for "
        "that (Cox, 2002): w is the result's weight in X, and 0 if it is outside the reference."
    )
    names = dict.fromkeys(run["measurand"] for run in view.runs.values() if run["rules"].get("en_correlation"))
    if not all(rules.get("en_correlation") for rules in _rules(view)):
        sentence += f" It is used for {formulas(names)}."
    if any(run.get("tau") for run in view.runs.values()):
        sentence += " Where X allows for a spread τ between laboratories, u(x)² + τ² takes the place of u(x)²."
    return sentence


def _en_limit(view: View) -> str:
    accepts_one = [rules["en_accepts_one"] for rules in _rules(view)]
    if all(accepts_one):
        return "up to and including 1"
    if any(accepts_one):
        return f"below 1 (or exactly 1, in the {view.word}s whose plan accepts that)"
    return "below 1"


def advice(doc: Document, view: View) -> None:
    points = _advice_on_scores(view) if view.has_numbers else []
    if view.has_answers:
        points.append(answer_rules.ADVICE)
    points.append(
        f"{'Scores' if view.has_numbers else 'Verdicts'} describe these items on these days. They do not rank "
        "laboratories, and are best read beside those of earlier rounds."
    )
    doc.bullets(points)


def _advice_on_scores(view: View) -> list[str]:
    points = ["The sign gives the direction: a positive score is a result above the assigned value."]
    if "z" in view.judged_by:
        points.append(
            "If a laboratory's scatter matches σpt, about one score in twenty exceeds 2 by chance, and about three "
            "in a thousand reach 3. A questionable score is a warning to check; an unsatisfactory one calls for "
            "finding the cause and correcting it."
        )
    else:
        points.append("An unsatisfactory result calls for finding the cause and correcting it.")
    points.append(
        f"Look across the {view.word}s. Scores of one sign suggest a bias even when each is satisfactory: a deviation "
        "that grows with the level points to the calibration, and a constant one to the zero or blank."
    )
    if "en" in view.judged_by or "zeta" in view.judged_by:
        points.append(
            "A verdict by uncertainties tests the result together with the uncertainty that is claimed for it. An "
            "unsatisfactory one means a bias, or an uncertainty that is too small. A large one is easy to pass with."
        )
    elif view.has_en and "z" in view.judged_by:
        points.append(
            f"En tests the uncertainty that a laboratory claims. An unsatisfactory En with a satisfactory {view.z} "
            "suggests that it is too small. A large uncertainty makes En easy to pass, so read the two together."
        )
    return points


def symbols(doc: Document, view: View) -> None:
    doc.annex("Symbols and standards" if view.has_numbers else "Standards")
    precision_methods = {figures["method"] for run in view.runs.values() if (figures := run["reproducibility"])}
    facts = []
    if view.has_numbers:
        facts.append(("x, X", "A laboratory's result; the assigned value"))
        facts.append(("u, U", "Standard uncertainty; expanded uncertainty"))
    if view.has_sigma_pt:
        facts.append(("σpt", "Standard deviation for proficiency assessment"))
    if view.has_limit:
        facts.append(("δE, PA", "The permitted deviation from X; the deviation as a share of it"))
    if "zeta" in view.judged_by:
        facts.append(("ζ", "Deviation from X, in units of its standard uncertainty"))
    if "z" in view.kinds:
        facts.append(("z", "Deviation from X, in units of σpt"))
    if "z'" in view.kinds:
        facts.append(("z′", "Deviation from X, in units of σpt and u(X) combined"))
    if _uses_en(view):
        facts.append(("En", "Deviation from X, in units of its expanded uncertainty"))
    if view.is_comparison:
        facts.append(("d, U(d)", "Degree of equivalence x − X; its expanded uncertainty"))
    if any(run.get("consistency") for run in view.runs.values()):
        facts.append(("χ², Birge ratio", "Σ(x − weighted mean)² / u(x)² of n results; the root of χ² / (n − 1)"))
    if precision_methods:
        facts.append(("p, s_R, R", "Number of values; reproducibility standard deviation and limit"))
    if "boxplot" in precision_methods:
        facts.append(("t", "Student's t, two-sided at 95 %"))
    facts.append(("ISO/IEC 17043", "General requirements for the competence of proficiency testing providers"))
    facts.append(("ISO 13528", "Statistical methods for use in proficiency testing by interlaboratory comparison"))
    if "iso5725" in precision_methods:
        facts.append(("ISO 5725-2", "Repeatability and reproducibility of a measurement method"))
    doc.facts(facts)
