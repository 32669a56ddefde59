"""How a study's figures are set out on paper."""

from datetime import date
from html import unescape

from ptportal.charts.style import Figure, Trace, axis
from ptportal.documents.base.plots import WIDTH, Plot
from ptportal.documents.base.tables import Key, shorten
from ptportal.documents.figures import draw_plot, legend


def draw(figure: Figure) -> tuple[str, list[Plot], list[Key]]:
    """The title, the plots and their legend."""
    layout = figure["layout"]
    title = unescape(layout["title"]["text"])
    if layout["xaxis"].get("type") == "date":
        y_title = unescape(layout["yaxis"]["title"]["text"]).removesuffix(", log scale")
        return title, [_days(trace, y_title) for trace in figure["data"]], []
    return title, [draw_plot(figure, height=105)], legend([figure])


def _days(trace: Trace, y_title: str) -> Plot:
    """Paper cannot be zoomed, so each site has its own scales."""
    first = date.fromisoformat(trace["x"][0])
    days = [(date.fromisoformat(day) - first).days + 1 for day in trace["x"]]
    site = shorten(unescape(trace["name"]), 30)
    layout = {"xaxis": axis(f"Day (1 is {first})"), "yaxis": axis(f"{site} · {y_title}")}
    return draw_plot({"data": [trace | {"x": days}], "layout": layout}, width=WIDTH / 2, height=60)
