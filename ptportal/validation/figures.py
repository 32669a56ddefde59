"""What a validation case is made of."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from ptportal.pipeline.rounds import evaluate_files
from ptportal.tables.model import File
from scoring.rows import EvaluationRows

Answer = float | str | bool | None


@dataclass(frozen=True)
class Figure:
    name: str
    expected: Answer
    computed: Answer
    tolerance: float | None = None  # None for what must be equal

    @property
    def passed(self) -> bool:
        expected, computed = self.expected, self.computed
        if self.tolerance is not None and isinstance(expected, float | int) and isinstance(computed, float | int):
            return bool(abs(computed - expected) <= self.tolerance)
        return bool(computed == expected)


@dataclass(frozen=True)
class Case:
    title: str
    source: str
    figures: Callable[[], Iterator[Figure]]


def scored(**files: str | bytes) -> EvaluationRows:
    """Evaluates as `ptportal score` does, from reading the files on."""
    opened = {name: File(name, data.encode() if isinstance(data, str) else data) for name, data in files.items()}
    return evaluate_files(opened).as_dict()


def figure_of(row: Mapping[str, object] | None, name: str) -> float | None:
    """None where the evaluation lacks the number, so that its figure fails."""
    found = row[name] if row else None
    return found if isinstance(found, float | int) else None
