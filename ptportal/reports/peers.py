"""What a report tells of the other labs as a whole: their methods, and where one lab stands among them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable
from statistics import quantiles

from ptportal.documents.content import MethodSummary, Place
from ptportal.evaluations.scoreboard import RunKey, Scoreboard
from ptportal.evaluations.veil import FEWEST_LABS
from scoring.rows import ScoreRow, run_key

FEWEST_FOR_A_SPREAD = 6  # the quartiles of fewer results would say little, and be single labs' values


def method_summaries(board: Scoreboard, hide: Callable[[str], str]) -> dict[RunKey, list[MethodSummary]]:
    """The most used first. Under codes, the median of a rare method would show who uses it."""
    fewest = 1 if board.evaluation.round.labs_named else FEWEST_LABS
    summaries = {}
    for key in board.run_keys:
        methods = [group for group in board.whole_runs[key]["distribution"]["groups"] if group["n"] >= fewest]
        if methods:
            summaries[key] = [
                MethodSummary(name=hide(each["method"]), n=each["n"], median=each["median"], robust_sd=each["made"])
                for each in sorted(methods, key=lambda each: (-each["n"], each["method"]))
            ]
    return summaries


class Peers:
    """Sorts a round's results once, for all its labs. A result's peers are its peer group, or else all results."""

    def __init__(self, scores: Iterable[ScoreRow]) -> None:
        self._means: dict[tuple[RunKey, str | None], list[float]] = defaultdict(list)
        for score in scores:
            if score["nominated"] and score["mean"] is not None:
                for group in {None, score["group"]}:
                    self._means[run_key(score), group].append(score["mean"])
        for means in self._means.values():
            means.sort()
        self._spreads = {key: _spread(means) for key, means in self._means.items()}

    def places(self, scores: Iterable[ScoreRow]) -> dict[RunKey, Place]:
        """Of one lab's results that were judged. Equal results share the lowest of their places."""
        places = {}
        for score in scores:
            if score["nominated"] and score["mean"] is not None and score["verdict"]:
                key = run_key(score), score["group"]
                means = self._means[key]
                places[run_key(score)] = Place(bisect_left(means, score["mean"]) + 1, len(means), self._spreads[key])
        return places


def _spread(means: list[float]) -> tuple[float, ...]:
    if len(means) < FEWEST_FOR_A_SPREAD:
        return ()
    cuts = quantiles(means, n=20, method="inclusive")  # at 5, 10 … 95 %
    return cuts[1], cuts[4], cuts[14], cuts[17]
