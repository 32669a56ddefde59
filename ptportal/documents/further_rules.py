"""The rules beside the scores' own: limits, zeros, peer groups, entries, pass marks and repeats.

Each is described only if the round uses it.
"""

from collections.abc import Callable

from ptportal.documents.verdicts import by_basis
from ptportal.documents.view import View, grouped
from ptportal.documents.wording import count, formulas, listed
from scoring.censoring import is_censored
from scoring.rows import PublicRunRow

MOST_NAMED = 12  # measurands for which a rule holds
CENSORED = {
    "not_scored": "A result given as below or above a limit is shown, but not scored.",
    "limit": "A result given as below or above a limit counts as that limit.",
    "half_limit": "A result given as below a limit counts as half of it, and one above a limit as the limit.",
    "judged": "A result given as “<L” counts in no statistic and has no score. It is a false negative, and "
    "unsatisfactory, if L itself would get a z or z′ of −3 or less, and questionable between −3 and −2. Otherwise it "
    "is consistent with X, and is not judged. “>L” mirrors this.",
}
ABSENT = (
    "An analyte that is absent has the assigned value “<L”. A number above L is a false positive, and unsatisfactory. "
    "Any other number, a “<” or “not detected” is satisfactory."
)
FALLBACKS = {"all": "are held against all results", "not_scored": "are not scored"}


def further_rules(view: View) -> list[str]:
    return [*_on_limits(view.numbers), *_on_special_results(view), *_on_peer_groups(view), *_on_verdicts(view)]


def _each_rule(view: View, sentence_for: Callable[[PublicRunRow], str]) -> list[str]:
    """Each sentence once, and with its measurands if it does not hold for all. An empty one is left out."""
    by_sentence = grouped(view.runs.values(), sentence_for)
    points = []
    for sentence, runs in by_sentence.items():
        names = list(dict.fromkeys(run["measurand"] for run in runs))
        if len(by_sentence) > 1:
            whose = formulas(names) if len(names) <= MOST_NAMED else count(len(names), "measurand")
            sentence = sentence and f"For {whose}, {sentence[0].lower()}{sentence[1:]}"
        if sentence:
            points.append(sentence)
    return points


def _on_limits(view: View) -> list[str]:
    censored = [score for score in view.counted if any(map(is_censored, score["values"] or ()))]
    runs = [run for run in map(view.run_of, censored) if run.get("absent_below") is None]
    points = list(dict.fromkeys(CENSORED[run["rules"]["censored"]] for run in runs))
    if any(run["rules"].get("reporting_limit") is not None for run in runs):
        points.append("For “not detected” or “<LOQ”, the provider's reporting limit stands in for L.")
    if any(run.get("absent_below") is not None for run in view.runs.values()):
        points.append(ABSENT)
    return points


def _on_special_results(view: View) -> list[str]:
    points = []
    if any(score["not_scored_code"] == "zero_is_no_result" for score in view.counted):
        points.append("A zero means that nothing was measured. It counts in no statistic, and is not judged.")
    if any(run["rules"]["transform"] == "log10" for run in view.numbers.runs.values()):
        points.append(
            "Where the unit begins with log₁₀, the logarithm of each replicate was taken first: x, X, σpt and the "
            "uncertainties are then logarithmic, and replicates are shown as reported."
        )
    has_exclusions = any(score["excluded"] for score in view.counted)
    if has_exclusions and view.is_comparison:
        points.append("A result that the provider put outside the reference is still judged, but has no share in X.")
    elif has_exclusions:
        points.append(
            "A result that the provider excluded is still scored, but counts in no consensus or precision figure."
        )
    if any(run["rules"].get("entries", 1) > 1 for run in view.runs.values()):
        points.append(
            "A laboratory may send several entries, such as one for each analyst. Only the one that it nominates "
            "counts in statistics, totals and certificates. The others are scored in its own report."
        )
    return points


def _on_peer_groups(view: View) -> list[str]:
    def sentence(run: PublicRunRow) -> str:
        rule = run["rules"].get("peer_groups")
        if not rule:
            return ""
        fallback = FALLBACKS[rule["fallback"]]
        needs = f"A group needs {rule['min_size']} results that count."
        return f"{needs} Those in a smaller group, or with no method, {fallback}."

    if not (rules := _each_rule(view, sentence)):
        return []
    own = "X, u(X) and limits" if view.has_numbers else "consensus"
    lead = f"Results by the same method form a peer group, which gets its own {own} by the same rules."
    return [f"{lead} {rules[0]}"] if len(rules) == 1 else [lead, *rules]


def _on_verdicts(view: View) -> list[str]:
    points = []
    if marks := sorted({row["pass_mark"] for row in view.summaries if row["pass_mark"] is not None}):
        shares = listed(f"{mark:g}\xa0%" for mark in marks)
        points.append(
            f"A pass mark (here {shares}) is the least share of a laboratory's judged results that must be "
            "satisfactory. A result that was not judged counts neither for nor against it."
        )
    if view.has_repeat_rule:
        by = by_basis(view, view.counted)
        alone = f"; this goes{by} alone" if by else ""
        points.append(
            "One unsatisfactory or two questionable verdicts for a measurand oblige a laboratory to take part again "
            f"for it{alone}."
        )
    if view.has_numbers:
        points.append(
            "Scores and verdicts come from unrounded numbers. A score close to a limit is printed with more decimals."
        )
    return points
