"""Time of reading and applying a plan of 4,000 measurands, against 1,000.

Run with `python benchmarks/plans.py`. The figures are the best of three, in processor time.
"""

import time
from collections.abc import Callable
from typing import Any

from ptportal.pipeline.inputs import build_runs
from ptportal.plans.rounds import read_plan

SIZES = (1000, 4000)
REPEATS = 3


def milliseconds(work: Callable[..., object], *arguments: Any) -> float:
    start = time.process_time()
    work(*arguments)
    return 1000 * (time.process_time() - start)


def measure(size: int, repeat: int) -> tuple[float, float, float]:
    """A first reading, a second, and building one run of each measurand."""
    text = f"# {repeat}\n" + "".join(
        f'[measurands.M{number}]\nunit = "mg/kg"\nsigma_pt = 2\n' for number in range(size)
    )
    rows = [{"measurand": f"M{number}", "run": "1", "unit": "mg/kg"} for number in range(size)]
    first, again = milliseconds(read_plan, "plan", text), milliseconds(read_plan, "plan", text)
    return first, again, milliseconds(build_runs, read_plan("plan", text), rows)


if __name__ == "__main__":
    print("| Measurands | First reading | Later readings | Building the runs |\n|---|--:|--:|--:|")
    for size in SIZES:
        best = map(min, zip(*(measure(size, repeat) for repeat in range(REPEATS)), strict=True))
        print(f"| {size:,} | " + " | ".join(f"{each:,.0f} ms" for each in best) + " |")
