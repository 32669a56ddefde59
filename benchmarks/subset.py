"""How the search for the largest consistent subset grows with the number of labs.

Run from the repository's root: python -m benchmarks.subset
"""

from math import log
from time import process_time

import numpy as np

from scoring.comparisons.consistency import largest_consistent_subset

SIZES = (20, 50, 100, 200)
TURNS = 5


def seconds(labs: int) -> tuple[float, int]:
    """The least processor time, and the subset's size. Simulated: a third of the labs scatter five times too much."""
    random = np.random.default_rng(2007)
    u = random.lognormal(0, 0.5, labs)
    x = random.normal(0, u * np.where(np.arange(labs) % 3, 1, 5))
    times = []
    for _ in range(TURNS):
        start = process_time()
        members = largest_consistent_subset(x, u)
        times.append(process_time() - start)
    return min(times), int(members.sum())


def main() -> None:
    found = {labs: seconds(labs) for labs in SIZES}
    for labs, (time, members) in found.items():
        print(f"{labs:4} labs, {members:3} in the subset: {time * 1000:7.1f} ms")
    ratio = found[SIZES[-1]][0] / found[SIZES[0]][0]
    print(f"{ratio:.0f} times as long, which is the power {log(ratio) / log(SIZES[-1] / SIZES[0]):.1f} of the labs")


if __name__ == "__main__":
    main()
