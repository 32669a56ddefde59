"""What a validation case is made of."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ptportal.pipeline.rounds import evaluate_files
from ptportal.tables.model import File


@dataclass(frozen=True)
class Figure:
    name: str
    expected: Any
    computed: Any
    tolerance: float | None = None  # None for what must be equal

    @property
    def passed(self) -> bool:
        if self.tolerance is None or self.computed is None:
            return bool(self.computed == self.expected)
        return bool(abs(self.computed - self.expected) <= self.tolerance)


@dataclass(frozen=True)
class Case:
    title: str
    source: str
    figures: Callable[[], Iterator[Figure]]


def scored(**files: str | bytes) -> dict[str, list[dict[str, Any]]]:
    """Evaluates as `ptportal score` does, from reading the files on."""
    opened = {name: File(name, data.encode() if isinstance(data, str) else data) for name, data in files.items()}
    return evaluate_files(opened).as_dict()
