"""Time and peak memory of reading a million rows of results, against 100,000.

Run with `python benchmarks/reading.py`, on Linux. Each reading of the CSV file has a fresh process. The figures are
medians; time is processor time, which other work on the machine disturbs less.
"""

import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from ptportal.tables.export.writing import write_csv
from ptportal.tables.model import File
from ptportal.tables.readers.results import read_results

SIZES = (100_000, 1_000_000)
REPEATS = 3
HEADER = ["lab", "measurand", "run", "value_1", "value_2", "value_3", "u", "U", "unit"]


def rows(count: int) -> Iterator[list[object]]:
    """Laboratories with 200 runs each. Nearly every number is different, so caching does not flatter the reader."""
    rng = random.Random(1)
    for index in range(count):
        numbers = [round(rng.uniform(1, 500), 4) for _ in range(5)]
        yield [f"L{index // 200}", f"M{index % 200 // 10}", str(index % 10), *numbers, "mg/kg"]


def megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def measure(path: Path) -> None:
    before, start = megabytes("VmRSS"), time.process_time()
    table = read_results(File(path.name, path.read_bytes()))
    seconds = time.process_time() - start
    print(len(table.frame), seconds, megabytes("VmHWM") - before)


def main() -> None:
    figures: dict[int, list[list[float]]] = {size: [] for size in SIZES}
    with tempfile.TemporaryDirectory() as folder:
        paths = {size: Path(folder, f"{size}.csv") for size in SIZES}
        for size, path in paths.items():
            path.write_bytes(write_csv(HEADER, rows(size)))
        for size in SIZES * REPEATS:  # in turn, so that a busy spell slows both sizes
            count, *costs = subprocess.check_output([sys.executable, __file__, "measure", paths[size]]).split()
            assert int(count) == size
            figures[size].append([float(cost) for cost in costs])
    small, large = ([median(costs) for costs in zip(*figures[size], strict=True)] for size in SIZES)
    for size, (seconds, memory) in zip(SIZES, (small, large), strict=True):
        print(f"{size:>9,} rows {seconds:6.2f} s {memory:6.0f} MB")
    print(f"{'ratio':>14} {large[0] / small[0]:6.1f}   {large[1] / small[1]:6.1f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["measure"]:
        measure(Path(sys.argv[2]))
    else:
        main()
