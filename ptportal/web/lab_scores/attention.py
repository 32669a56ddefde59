"""What a lab should look into, worst first, each in a sentence."""

from collections.abc import Iterable
from dataclasses import dataclass

from ptportal.charts.equivalence import scale_of
from ptportal.charts.marks import PA
from ptportal.documents import answer_words
from ptportal.sections.comparisons import degree
from ptportal.tables.export.scores import reported
from scoring.display import format_assigned, format_en, format_in_run, format_spread
from scoring.limits import QUESTIONABLE, UNSATISFACTORY
from scoring.rows import PublicRunRow, ScoreRow, is_calibration, takes_answers


def needs_attention(score: ScoreRow) -> bool:
    if score["verdict"] in (QUESTIONABLE, UNSATISFACTORY):
        return True
    return bool(score["limit_contradicted"]) or score["en_verdict"] == UNSATISFACTORY


def result_text(run: PublicRunRow, score: ScoreRow) -> str:
    if is_calibration(run):
        return degree(run, score).result
    if score["mean"] is None or run["assigned_value"] is None:
        return "; ".join(dict.fromkeys(reported(score).split("; ")))
    return format_in_run(score["mean"], run)


def what_happened(run: PublicRunRow, score: ScoreRow) -> str:
    """`run` is as the score was judged."""
    if takes_answers(run):
        return answer_words.what_happened(run, score)
    unit = f"\N{NO-BREAK SPACE}{run['unit']}" if run["unit"] else ""
    whose = "your peer group's" if score["group"] else "the"
    result, assigned = result_text(run, score), format_assigned(run)
    if run.get("absent_below") is not None:
        sentences = [f"Your result is {result}{unit}, for an analyte that is absent ({assigned})."]
    elif score["limit_contradicted"]:
        sentences = [f"Your limit {result} contradicts {whose} assigned value of {assigned}{unit}."]
    else:
        sentences = [f"Your result is {result}{unit}, and {whose} assigned value is {assigned}."]
    if is_calibration(run) and score["verdict"] and score["bias_uncertainty"]:
        own, scale = degree(run, score), scale_of(run)
        apart, allowed = scale.with_unit(own.deviation.lstrip("−")), scale.with_unit(own.deviation_uncertainty)
        sentences.append(f"They are {apart} apart, and their uncertainties allow {allowed}.")
    if score["verdict_basis"] == "limit":
        permitted = format_spread(run["delta_e"], 3)
        sentences.append(f"The difference is {PA.format(abs(score['pa'] or 0))} of the permitted {permitted}.")
    if score["verdict"] is None and score["limit_contradicted"]:
        sentences.append("This round does not judge such results.")
    elif score["verdict"] not in (QUESTIONABLE, UNSATISFACTORY):
        sentences.append(f"They differ by more than their uncertainties allow: En = {format_en(score['en'])}.")
    return " ".join(sentences)


@dataclass(frozen=True)
class FewResults:
    verdicts: int  # that rest on them
    fewest: int
    most: int


def resting_on_few(sizes: Iterable[int | None]) -> FewResults | None:
    few = [size for size in sizes if size]
    return FewResults(len(few), min(few), max(few)) if few else None
