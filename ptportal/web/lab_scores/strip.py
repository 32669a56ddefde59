"""Where a result lies among the others: a histogram the size of a line of text.

A page has dozens of these, so they are a few shapes of SVG and not Plotly figures.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.utils.html import format_html

from ptportal.charts.marks import PA, Z, deciding_score, score_unit
from ptportal.charts.scales import Window, around, usual_window
from ptportal.charts.style import INK, VERDICT_COLOURS
from scoring.limits import Z_LIMITS
from scoring.rows import PublicRunRow, ScoreRow

WIDTH, HEIGHT, BINS = 144, 24, 36
BAR_ROOM = 14  # of the height; the lab's own mark stands above it
LEAST_BAR = 3  # so that a single result shows beside a hundred
MARK_RADIUS = 4
LEAST_REACH = 1.75  # the scale goes at least this many times as far from X as a satisfactory result
ALL_COLOUR, PEER_COLOUR, BAND_COLOUR = "#aab2bf", "#1d5a9e", "#d5ebda"

Value = tuple[float, str | None]  # a result, with its peer group


@dataclass(frozen=True)
class Strip:
    svg: str
    place: str  # in words


def strip(run: PublicRunRow, score: ScoreRow, results: Sequence[Value]) -> Strip | None:
    """`run` is as the score was judged. `results` are its nominated ones that are numbers."""
    own, assigned = score["mean"], run["assigned_value"]
    others = list(results)
    for position, (value, group) in enumerate(others):
        if score["nominated"] and value == own and group in (score["group"], None):
            del others[position]
            break
    if own is None or assigned is None or len(others) < 2:
        return None
    values = [value for value, _ in others]
    peers = [value for value, group in others if group and group == score["group"]]
    tolerance = _tolerance(run)
    usual = usual_window(values, score_unit(run))
    reach = LEAST_REACH * tolerance
    window = around([assigned - reach, assigned + reach, *filter(usual.holds, [own, *values])])
    place = _place(own, peers, "in the peer group") if peers else _place(own, values, "in all")
    tallest = max(_bins(values, window).values())
    svg = format_html(
        '<svg class="strip" viewBox="0 0 {width} {height}" role="img"><title>{place}</title>'
        '<path fill="{band_colour}" d="M{low} 0H{high}V{height}H{low}z"/><path fill="{all_colour}" d="{everyone}"/>'
        '<path fill="{peer_colour}" d="{peers}"/><path stroke="{ink}" stroke-width=".6" d="M{centre} 0V{height}"/>'
        '<path fill="{colour}" stroke="white" stroke-width=".6" d="{mark}"/></svg>',
        width=WIDTH,
        height=HEIGHT,
        place=place,
        band_colour=BAND_COLOUR,
        all_colour=ALL_COLOUR,
        peer_colour=PEER_COLOUR,
        ink=INK,
        low=_x(assigned - tolerance, window),
        high=_x(assigned + tolerance, window),
        centre=_x(assigned, window),
        everyone=_bars(values, window, tallest),
        peers=_bars(peers, window, tallest),
        colour=VERDICT_COLOURS[score["verdict"]],
        mark=_mark(own, window),
    )
    return Strip(svg, place)


def _tolerance(run: PublicRunRow) -> float:
    """How far a satisfactory result may be from X. By En or ζ that differs from lab to lab, so there is no band."""
    deciding = deciding_score(run)
    if deciding is PA:
        return run["delta_e"] or 0.0
    if deciding is Z:
        return Z_LIMITS[0] * score_unit(run)
    return 0.0


def _place(own: float, others: Sequence[float], where: str) -> str:
    lower = sum(value < own for value in others)
    higher = sum(value > own for value in others)
    return f"Of the {len(others)} other results {where}, {_are(lower)} lower and {_are(higher)} higher."


def _are(count: int) -> str:
    return {0: "none is", 1: "1 is"}.get(count, f"{count} are")


def _x(value: float, window: Window) -> float:
    return round(WIDTH * (window.clip(value) - window.low) / (window.high - window.low), 1)


def _bins(values: Iterable[float], window: Window) -> Counter[int]:
    """A result beyond the scale counts at its end."""
    low, scale = window.low, BINS / (window.high - window.low)
    return Counter(int(min(max((value - low) * scale, 0), BINS - 1)) for value in values)


def _bars(values: Iterable[float], window: Window, tallest: int) -> str:
    step = WIDTH // BINS
    heights = {place: max(LEAST_BAR, round(BAR_ROOM * n / tallest)) for place, n in _bins(values, window).items()}
    return "".join(f"M{place * step} {HEIGHT}v-{height}h{step - 1}v{height}z" for place, height in heights.items())


def _mark(own: float, window: Window) -> str:
    """A pin, or an arrowhead that points off the scale."""
    size = 2 * MARK_RADIUS
    if own > window.high:
        return f"M{WIDTH} {MARK_RADIUS + 1}l-{size + 2} -{MARK_RADIUS + 1}v{size + 2}z"
    if own < window.low:
        return f"M0 {MARK_RADIUS + 1}l{size + 2} -{MARK_RADIUS + 1}v{size + 2}z"
    return f"M{_x(own, window)} {size + 2}l-{MARK_RADIUS + 1} -{size + 2}h{size + 2}z"
