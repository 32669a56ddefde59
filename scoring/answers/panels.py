"""Looks for a lab whose answers fit the right ones once two samples are exchanged, or all are moved by one.

Among few answers, honest errors often make such a pattern: one false positive and one false negative look like a swap.
So it is a finding only if errors as frequent as the other labs' would seldom make it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from math import comb, prod
from typing import NamedTuple

import numpy as np
import pandas as pd

from scoring.findings import BLUNDER, Finding, about_lab
from scoring.results import Results
from scoring.rules import Run

RARE = 0.005  # the greatest chance that an honest lab shows a swap, or a shift, for it to be a finding
FEWEST_MOVED = 2  # wrong answers that a pattern must explain: a single one fits some neighbour too easily
FEWEST_FOR_SHIFT = 3  # samples: with two, a shift is half a swap
LIKELY_CONFUSIONS = 10  # however long the list, honest errors fall on about this many answers
NEIGHBOURS = 2  # of a grade, on which nearly all honest errors fall


class Given(NamedTuple):
    run: Run
    answer: str
    right: str

    @property
    def is_wrong(self) -> bool:
        return self.answer != self.right


class Pattern(NamedTuple):
    code: str
    numbers: tuple[tuple[str, str | int], ...]


Panel = Mapping[str, Given]  # one lab's answers for one measurand, by sample


@dataclass(frozen=True)
class _Round:
    """All judged answers, against which one lab's errors are weighed."""

    samples: Mapping[str, Sequence[str]]  # of each measurand, in their order
    answers: Mapping[tuple[str, str], Counter[str]]  # by measurand and run
    judged: Counter[str]  # by measurand, as `wrong` is
    wrong: Counter[str]

    def chance_of(self, panel: Panel, moved: Sequence[Given]) -> float:
        """That an honest lab gives just these wrong answers."""
        measurand = moved[0].run.measurand
        own_wrong = sum(given.is_wrong for given in panel.values())
        # Laplace's rule of succession, so that a few faultless labs do not make an error impossible.
        of_others = (self.wrong[measurand] - own_wrong + 1) / (self.judged[measurand] - len(panel) + 2)
        rate = max(of_others, (own_wrong - len(moved)) / len(panel))
        chances = []
        for run, answer, _ in moved:
            choices = min(len(run.rules.answers) - 1, NEIGHBOURS if run.rules.ordered else LIKELY_CONFUSIONS)
            counts = self.answers[measurand, run.run]
            in_this_run = (counts[answer] - 1) / max(counts.total() - 1, 1)  # a hard sample misleads many
            chances.append(max(rate / choices, in_this_run))
        return prod(chances)


def misplaced_panels(results: Results, scores: pd.DataFrame) -> list[Finding]:
    """Of the nominated answers that have a verdict."""
    samples = defaultdict(list)
    for run in results.runs:
        samples[run.measurand].append(run.run)
    answers: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    whole = _Round(samples, answers, Counter(), Counter())
    panels: dict[str, dict[str, dict[str, Given]]] = defaultdict(lambda: defaultdict(dict))
    right = scores["assigned_answer"].to_numpy()
    for i in np.flatnonzero(results.nominated & scores["verdict"].notna().to_numpy()).tolist():
        run = results.runs[results.run[i]]
        given = Given(run, results.answers[i], right[i])
        panels[results.labs[results.lab[i]]][run.measurand][run.run] = given
        answers[run.measurand, run.run][given.answer] += 1
        whole.judged[run.measurand] += 1
        if given.is_wrong:
            whole.wrong[run.measurand] += 1
    return [finding for lab, of_lab in panels.items() for finding in _of_lab(lab, of_lab, whole)]


def _of_lab(lab: str, panels: Mapping[str, Panel], whole: _Round) -> Iterator[Finding]:
    """A pattern that shows in several measurands is one mistake, and their evidence is taken together."""
    moved: dict[Pattern, list[Given]] = defaultdict(list)
    chance: dict[Pattern, float] = defaultdict(lambda: 1.0)
    for measurand, panel in panels.items():
        for pattern, explained in (*_swaps(panel), *_shifts(panel, whole.samples[measurand])):
            moved[pattern] += explained
            chance[pattern] *= whole.chance_of(panel, explained)
    if not moved:
        return
    # Every pattern that could have shown was a chance to find one (Bonferroni).
    tries = {"swapped_samples": sum(map(_possible_swaps, panels.values())), "shifted_panel": 2 * len(panels)}
    told: set[tuple[str, str]] = set()
    for pattern in sorted(moved, key=lambda pattern: -len(moved[pattern])):  # of equals, the swap stays first
        runs = {(given.run.measurand, given.run.run): given.run for given in moved[pattern]}
        if tries[pattern.code] * chance[pattern] <= RARE and told.isdisjoint(runs):
            told.update(runs)
            for run in runs.values():
                yield about_lab(lab, run, pattern.code, BLUNDER, **dict(pattern.numbers))


def _possible_swaps(panel: Panel) -> int:
    """The pairs of samples whose right answers differ."""
    alike = Counter(given.right for given in panel.values())
    return comb(len(panel), 2) - sum(comb(count, 2) for count in alike.values())


def _swaps(panel: Panel) -> Iterator[tuple[Pattern, list[Given]]]:
    wrong = sorted((given for given in panel.values() if given.is_wrong), key=lambda given: str(given.run.run))
    for one, other in combinations(wrong, 2):
        if one.answer == other.right and other.answer == one.right:
            yield Pattern("swapped_samples", (("one", one.run.run), ("other", other.run.run))), [one, other]


def _shifts(panel: Panel, samples: Sequence[str]) -> Iterator[tuple[Pattern, list[Given]]]:
    """Every answer must be the right one for its neighbour. The sample at the open end may have any."""
    if len(panel) < FEWEST_FOR_SHIFT:
        return
    for step in (1, -1):
        in_order = samples[::step]
        pairs = [(panel[a], panel[b]) for a, b in pairwise(in_order) if a in panel and b in panel]
        explained = [given for given, _ in pairs if given.is_wrong]
        if len(explained) >= FEWEST_MOVED and all(given.answer == neighbour.right for given, neighbour in pairs):
            yield Pattern("shifted_panel", (("step", step),)), explained
