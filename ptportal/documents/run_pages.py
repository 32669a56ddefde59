"""The results of samples × analytes: each run has its statistics, charts and results together, on a page or less."""

from collections.abc import Sequence

from ptportal.charts.distribution import density, ordered_in_parts, without_limits
from ptportal.documents import run_results, run_statistics
from ptportal.documents.annex import pointer
from ptportal.documents.base.document import Document
from ptportal.documents.base.plots import WIDTH, Plot
from ptportal.documents.cautions import NOT_BY_CODE, on_pulled_consensus
from ptportal.documents.figures import draw_plot, legend
from ptportal.documents.identity import comment
from ptportal.documents.marks import PA_NOTE, marks_in_words
from ptportal.documents.panels import panel
from ptportal.documents.verdicts import counts_in_short
from ptportal.documents.view import MOST_RUNS_CHARTED, View, grouped, with_group
from ptportal.quantities.names import formula
from scoring.rows import PublicRunRow, ScoreRow, run_key

PLOT_HEIGHT, DENSITY_WIDTH = 80, 150  # points
HEIGHT_WITH_GROUPS = 60  # which have longer tables; two runs of 40 labs still share a page
MOST_NAMED, LONGEST_NAME = 42, 10  # labs under a plot, and letters; beyond either, the table serves better
MOST_IN_CONTENTS = 40  # measurands
Part = tuple[PublicRunRow, list[ScoreRow]]  # results that are held against one X


def run_pages(doc: Document, view: View) -> None:
    if view.has_answers:
        doc.text(
            "A measurand with answers in words has the right answers, how the answers were spread, and what each",
            f"laboratory gave for each {view.word}.",
            leads=True,
        )
    if view.has_numbers:
        _how_to_read(doc, view.numbers, "Each measurand in numbers" if view.has_answers else "Each measurand")
    for measurand in view.runs_of:
        doc.section(formula(measurand), listed=len(view.runs_of) <= MOST_IN_CONTENTS)
        comment(doc, view, measurand=measurand)
        if measurand in view.withheld:
            doc.text(NOT_BY_CODE, leads=True)
        if measurand in view.answers.runs_of:
            panel(doc, view.answers, measurand)
        runs = view.numbers.runs_of.get(measurand, [])
        if runs and not view.has_charts:
            run_statistics.in_short(doc, view, runs)
            continue
        by_run = grouped(view.counted_of.get(measurand, ()), run_key)
        for run in runs:
            _run(doc, view, run, by_run.get(run_key(run), []))


def _how_to_read(doc: Document, view: View, subject: str) -> None:
    terms = "n results count in the statistics. s* is their robust standard deviation."
    if not view.has_charts:
        doc.text(
            f"The round has {len(view.runs)} sets of results, and a report charts at most {MOST_RUNS_CHARTED}. So it",
            "gives their statistics, but not the single results, their scores or the figures by method and peer group.",
            pointer(view),
            terms,
        )
        return
    doc.text(
        f"{subject} has, for each {view.word}, its statistics, the results in ascending order against the limits,",
        "and their density.",
        terms,
        "For a method it is the scaled median absolute deviation." if view.content["methods"] else "",
        "A method that fewer than three laboratories use is not named." if not view.round["named"] else "",
        "A result such as “<1” is in no chart, and one that is off the scale is an arrowhead on the edge.",
        leads=True,
    )
    if view.is_large:
        doc.text(f"The {len(view.scores):,} single results and their scores are too many to print.", pointer(view))
        return
    has_uncertainties = any(score["expanded_uncertainty"] for score in view.scores)
    doc.text(
        "The last table has each laboratory's result x"
        + (", with ± U(x) if it gave one," if has_uncertainties else ""),
        "and the score that gives its verdict.",
        marks_in_words(view.scores),
        PA_NOTE if view.has_limit else "",
        "A laboratory's own report also has its replicates, and any score that is only for information.",
    )


def _run(doc: Document, view: View, run: PublicRunRow, scores: Sequence[ScoreRow]) -> None:
    """Each part `leads` the next, so that they stay on one page."""
    unit = run["unit"] if run["unit"] != run["measurand"] else ""
    doc.lead_in(f"{view.label(run)} ({unit})" if unit else view.label(run), counts_in_short(scores))
    cautions = [on_pulled_consensus(view, scores)]
    if run["not_scored_reason"]:
        cautions.insert(0, f"Not scored{' as a whole' if run.get('groups') else ''}. {run['not_scored_reason']}")
    has_table = bool(scores) and not view.is_large and run["measurand"] not in view.withheld
    has_plots = any(score["mean"] is not None for score in scores)
    run_statistics.table(doc, view, run, scores, cautions, leads=has_plots or has_table)
    if has_plots:
        _plots(doc, view, run, scores, leads=has_table)
    if has_table:
        run_results.table(doc, view, run, scores)


def _plots(doc: Document, view: View, run: PublicRunRow, scores: Sequence[ScoreRow], *, leads: bool) -> None:
    numbers = sorted((score for score in scores if score["mean"] is not None), key=lambda score: score["mean"] or 0)
    counted = [score["mean"] for score in numbers if score["mean"] is not None and not score["excluded"]]
    curve = density(without_limits(run) if run.get("groups") else run, counted)
    parts = _parts(view, run, numbers)
    names = [score["lab"] for _, own in parts.values() for score in own]
    is_named = len(names) <= MOST_NAMED and max(map(len, names)) <= LONGEST_NAME
    if not is_named or run["measurand"] in view.withheld:
        names = [""] * len(names)
    ordered = ordered_in_parts(list(parts.values()))
    width = WIDTH - DENSITY_WIDTH if curve else WIDTH
    height = HEIGHT_WITH_GROUPS if any(parts) else PLOT_HEIGHT
    plots = [draw_plot(ordered, height=height, width=width, title="Results in order", x_title="", names=names)]
    if any(parts):
        _name_parts(plots[0], parts)
    if curve:
        plots.append(draw_plot(curve, height=height, width=DENSITY_WIDTH, x_title=""))
    doc.plots(plots, key=[] if run["measurand"] in view.withheld else legend([ordered]), leads=leads)


def _parts(view: View, run: PublicRunRow, scores: Sequence[ScoreRow]) -> dict[str, Part]:
    """By the tag of their peer group, and then those in none."""
    if run["measurand"] in view.withheld:
        # As on the page: a verdict, a limit or an error bar would tell a value's group.
        bare: list[ScoreRow] = [{**score, "verdict": None, "expanded_uncertainty": None} for score in scores]
        return {"": (without_limits(run), bare)}
    by_group, tags = grouped(scores, lambda score: score["group"]), view.group_tags(run["measurand"])
    parts = {
        tags[group["name"]]: (with_group(run, group), by_group[group["name"]])
        for group in view.public_groups(run)
        if group["name"] in by_group
    }
    if rest := [score for score in scores if score["group"] not in tags]:
        has_limits = not run.get("groups") or any(score["verdict"] for score in rest)
        parts[""] = (run if has_limits else without_limits(run), rest)
    return parts


def _name_parts(plot: Plot, parts: dict[str, Part]) -> None:
    first = 0
    for tag, (_, scores) in parts.items():
        middle, _ = plot.at(first + (len(scores) - 1) / 2, 0)
        plot.write(middle, plot.height + 1, tag or "no group", bold=True)
        first += len(scores)
    plot.height += 7
