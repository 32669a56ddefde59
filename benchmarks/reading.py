"""Reading a file of results, and scoring it to CSV, beside pandas and release 0.1.0.

Run with `python -m benchmarks.reading`, on Linux; `--only` picks a part. Each measurement has a fresh process, and the
contestants take turns, so that a busy spell slows them all. Time is processor time. The data are simulated.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

from benchmarks.released import TODAY, importing_from, released_code

ROWS = 100_000
MANY_ROWS = 1_000_000
BELOW_LIMIT = 0.02  # the share of results that are "<"

# Prints the rows read, the seconds of pandas and of the reader, and the reader's peak megabytes above the imports.
READ = """
import io, re, sys, time
from pathlib import Path
import pandas as pd
from ptportal.tables.model import File
if sys.argv[2] == "released":
    from ptportal.tables.results import read_results
else:
    from ptportal.tables.readers.results import read_results

def megabytes(field):
    return int(re.findall(field + r":\\s+(\\d+)", Path("/proc/self/status").read_text())[0]) / 1024

def timed(work):
    start = time.process_time()
    return len(work()), time.process_time() - start

before = megabytes("VmRSS")
data = Path(sys.argv[1]).read_bytes()
rows, seconds = timed(lambda: read_results(File("results.csv", data)).frame)
memory = megabytes("VmHWM") - before
delimiter = ";" if b";" in data[:100] else ","
pandas = min(timed(lambda: pd.read_csv(io.BytesIO(data), dtype=str, sep=delimiter))[1] for _ in range(3))
print(rows, pandas, seconds, memory)
"""


def with_replicates(count: int) -> Iterator[str]:
    """Laboratories with 200 runs each. Nearly every number is different, so caching does not flatter the reader."""
    rng = random.Random(1)
    yield "lab,measurand,run,value_1,value_2,value_3,u,U,unit"
    for index in range(count):
        level = 10 + 2.3 * (index % 200)
        mean, uncertainty = level * rng.gauss(1, 0.03), level * rng.uniform(0.01, 0.03)
        numbers = [*(mean * rng.gauss(1, 0.01) for _ in range(3)), uncertainty, 2 * uncertainty]
        cells = [f"{number:.4f}" for number in numbers]
        if rng.random() < BELOW_LIMIT:
            cells = [f"<{level:.1f}"] * 3 + ["", ""]
        yield ",".join([*names(index), *cells, "mg/kg"])


def with_commas(count: int) -> Iterator[str]:
    return (line.replace(",", ";").replace(".", ",") for line in with_replicates(count))


def with_one_value(count: int) -> Iterator[str]:
    """Few columns and few different numbers, which is where pandas is quickest."""
    rng = random.Random(1)
    yield "lab,measurand,run,value,unit"
    for index in range(count):
        value = "<0.5" if rng.random() < BELOW_LIMIT else f"{rng.gauss(10 + index % 200, 1):.2f}"
        yield ",".join([*names(index), value, "mg/kg"])


def names(index: int) -> list[str]:
    return [f"L{index // 200}", f"M{index % 200 // 10}", str(index % 10)]


class Bench:
    def __init__(self, folder: Path, released: Path, turns: int) -> None:
        self.folder, self.turns = folder, turns
        # As when installed, modules are compiled only once.
        compiled = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
        self.versions = {"released": importing_from(released) | compiled, "today": importing_from(TODAY) | compiled}
        for version in self.versions:
            self.score(self.file(1000), version)

    def file(self, count: int, lines: Callable[[int], Iterator[str]] = with_replicates) -> Path:
        path = self.folder / "results.csv"
        path.write_text("\n".join(lines(count)) + "\n")
        return path

    def read(self, path: Path, count: int, version: str) -> list[float]:
        output = subprocess.check_output([sys.executable, "-c", READ, path, version], env=self.versions[version])
        rows, *costs = map(float, output.split())
        assert rows == count
        return costs

    def score(self, path: Path, version: str) -> float:
        """The whole process's seconds."""
        before = os.times()
        command = [sys.executable, "-m", "ptportal", "score", str(path), "--format", "csv"]
        output = subprocess.check_output(command, env=self.versions[version])
        after = os.times()
        assert output.count(b"\n") == path.read_bytes().count(b"\n")
        return after.children_user + after.children_system - before.children_user - before.children_system


def reading(bench: Bench) -> None:
    for lines in (with_replicates, with_commas, with_one_value):
        path = bench.file(ROWS, lines)
        turns = [{name: bench.read(path, ROWS, name) for name in bench.versions} for _ in range(bench.turns)]
        for name in bench.versions:
            pandas, seconds, _ = (median(costs) for costs in zip(*(turn[name] for turn in turns), strict=True))
            print(f"{lines.__name__}, {name}: {seconds:.2f} s, {seconds / pandas:.1f} times pandas' {pandas:.3f} s")


def scoring(bench: Bench) -> None:
    path = bench.file(ROWS)
    turns = [[bench.score(path, name) for name in bench.versions] for _ in range(bench.turns)]
    released, today = map(median, zip(*turns, strict=True))
    print(f"score to CSV: released {released:.1f} s, today {today:.1f} s, {released / today:.1f} times as fast")


def memory(bench: Bench) -> None:
    path = bench.file(MANY_ROWS)
    for name in bench.versions:
        _, seconds, megabytes = bench.read(path, MANY_ROWS, name)
        print(f"{MANY_ROWS:,} rows, {name}: {seconds:.1f} s, {megabytes:.0f} MB")


def main() -> None:
    parts = {part.__name__: part for part in (reading, scoring, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, nargs="+", default=list(parts))
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, released_code() as released:
        bench = Bench(Path(folder), released, options.turns)
        for name in options.only:
            parts[name](bench)


if __name__ == "__main__":
    main()
