"""Template filters that name a run in its scheme's word, available everywhere."""

from collections.abc import Iterable, Mapping

from django import template

from ptportal.quantities import run_words
from ptportal.quantities.names import formula
from ptportal.schemes.models import Run
from scoring.rows import InRun

register = template.Library()


@register.filter
def run_label(run: Run | InRun, word: str) -> str:
    """`{{ score|run_label:round.run_word }}` gives "NO₃, sample A"."""
    if isinstance(run, Mapping):
        return run_words.run_label(formula(run["measurand"]), run["run"], word)
    return run_words.run_label(formula(run.measurand), run.run, word)


@register.filter
def run_labels(runs: Iterable[Run | InRun], word: str) -> str:
    separator = ", " if word == run_words.RUN else "; "  # the other words' labels have a comma of their own
    return separator.join(run_label(run, word) for run in runs)


@register.filter
def run_title(run: str, word: str) -> str:
    """`{{ score.run|run_title:round.run_word }}` gives "Sample A"."""
    return run_words.run_title(run, word)


@register.filter
def any_has(runs: Iterable[Run], field: str) -> bool:
    """Whether a column of the programme is in use."""
    return any(getattr(run, field) for run in runs)
