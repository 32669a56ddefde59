"""What each input contributes to a budget."""

from ptportal.charts.style import BLUE, MUTED, Figure, axis, figure, named_axis, plain
from scoring.budgets import Result
from scoring.display import format_spread


def contributions(result: Result) -> Figure:
    """The combined uncertainty, then the inputs from the largest down."""
    rows = sorted(result.inputs, key=lambda row: -row.contribution)
    names = ["Combined", *(row.name for row in rows)]
    sizes = [result.standard_uncertainty, *(row.contribution for row in rows)]
    texts = [format_spread(size, 3) for size in sizes]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": sizes,
        "y": list(range(len(names))),
        "text": texts,
        "textposition": "auto",
        "cliponaxis": False,
        "marker": {"color": [MUTED, *[BLUE] * len(rows)]},
        "hovertext": [plain(f"{name}: {text} {result.unit}") for name, text in zip(names, texts, strict=True)],
        "hoverinfo": "text",
    }
    title = f"|c| × u ({result.unit})" if result.unit else "|c| × u"
    return figure(
        [bars],
        90 + 30 * len(names),
        xaxis=axis(title, rangemode="tozero"),
        yaxis=named_axis(names, range=[len(names) - 0.5, -0.5], ticklabelstandoff=6),
    )
