"""Numbers and titles, as a chart and its table both show them."""

from scoring.display import format_measured, format_spread


def show_percent(share: float) -> str:
    """One decimal. An effect that counts as zero is a plain 0."""
    if not share:
        return "0\xa0%"
    return f"{format_measured(100 * share, 1)}\xa0%"


def show_amount(value: float) -> str:
    return format_spread(value, 3)


def with_unit(title: str, unit: str | None) -> str:
    return f"{title} ({unit})" if unit else title
