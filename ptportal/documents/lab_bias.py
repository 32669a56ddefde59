"""One lab's results against the assigned values, measurand by measurand, as its page shows them."""

from ptportal.charts.bias import bias_by_run
from ptportal.charts.labels import with_unit
from ptportal.documents.base.document import Document
from ptportal.documents.base.plots import WIDTH
from ptportal.documents.content import ReportLab
from ptportal.documents.figures import draw_plot, legend
from ptportal.documents.view import View, grouped
from ptportal.quantities.names import formula

# The figure suits a round such as one of gases: few labs, and few measurands, each at several levels.
MOST_LABS, MOST_MEASURANDS, FEWEST_LEVELS, MOST_LEVELS = 30, 6, 3, 20
PLOTS_ACROSS = 2


def suits(view: View) -> bool:
    levels = max(map(len, view.runs_of.values()), default=0)
    return (
        not view.is_by_run
        and len(view.runs_of) <= MOST_MEASURANDS
        and FEWEST_LEVELS <= levels <= MOST_LEVELS
        and all(run["n"] <= MOST_LABS for run in view.runs.values())
    )


def figure(doc: Document, view: View, lab: ReportLab, height: float) -> None:
    if not suits(view):
        return
    scores = [score for score in view.of_lab.get(lab["label"], ()) if score["bias"] is not None]
    series = grouped(scores, lambda score: (score["measurand"], view.run_of(score)["unit"]))
    charts, plots = [], []
    for (measurand, unit), own in series.items():
        results = [(view.run_of(score), score) for score in own]
        charts.append(bias_by_run(results, view.word, by_verdict=view.en_is_for_information))
        width = WIDTH / min(PLOTS_ACROSS, len(series))
        plots.append(draw_plot(charts[-1], title=with_unit(formula(measurand), unit), width=width, height=height))
    note = "Bars are ± U(x)." if any(score["expanded_uncertainty"] for score in scores) else ""
    doc.figure(f"Results of {lab['label']} against the assigned values: x − X", plots, key=legend(charts), note=note)
