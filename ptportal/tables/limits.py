"""How large a table may be. The process that unpacks a workbook imports this, so it must stay light."""

from dataclasses import dataclass

MEGABYTE = 2**20
_CELLS_A_ROW = 30  # room for a wide table, on average
_CELLS_ALWAYS_ALLOWED = 3_000_000


@dataclass(frozen=True)
class Limits:
    max_bytes: int
    max_rows: int

    @property
    def max_cells(self) -> int:
        """Empty cells count too, because they take memory."""
        return max(_CELLS_A_ROW * self.max_rows, _CELLS_ALWAYS_ALLOWED)


LAB_UPLOAD = Limits(max_bytes=10 * MEGABYTE, max_rows=100_000)
IMPORT = Limits(max_bytes=200 * MEGABYTE, max_rows=1_000_000)
