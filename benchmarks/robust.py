"""Time the robust estimators beside pt13528 on the same data, check that the answers agree, and measure memory.

    pip install -r benchmarks/requirements.txt
    python benchmarks/robust.py

Exits with 1 when a target is missed.
"""

import platform
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from importlib.metadata import version

import numpy as np
from pt13528 import robust as peer

from scoring.robust import algorithm_a, q_hampel, qn

SPEED_UP = 50
MEGABYTES = 500
AGREEMENT = 1e-7  # as a share of the scale; the peer stops iterating at steps of 1e-10
TURNS = 3
DECIMALS = {"unrounded": None, "2 decimals": 2, "1 decimal": 1}


def simulate(runs: int, labs: int, decimals: int | None) -> np.ndarray:
    """Normal results, of which one in twenty scatters ten times as widely."""
    rng = np.random.default_rng(13528)
    values = rng.normal(50, np.where(rng.random((runs, labs)) < 0.05, 20, 2))
    return values if decimals is None else values.round(decimals)


def timed(function: Callable) -> tuple[float, object]:
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def compare(ours: Callable, theirs: Callable, runs: int, labs: int, data: str) -> bool:
    values = simulate(runs, labs, DECIMALS[data])
    lists = values.tolist()  # the peer works on lists, and is not charged for making them
    our_times, their_times = [], []
    for _ in range(TURNS):  # in turns, so that a busy machine slows both
        seconds, results = timed(lambda: [theirs(run) for run in lists])
        their_times.append(seconds)
        seconds, estimate = timed(partial(ours, values))
        our_times.append(seconds)

    expected = np.array([[result.location, result.scale] for result in results]).T
    difference = np.max(np.abs([estimate.location, estimate.scale] - expected) / expected[1])
    ratio = min(their_times) / min(our_times)
    met = ratio >= SPEED_UP and difference <= AGREEMENT
    print(
        f"{ours.__name__:12}{f'{runs} × {labs}':12}{data:12}{min(our_times) * 1e3:8.1f} ms"
        f"{min(their_times) * 1e3:8.0f} ms{ratio:8.0f} ×{difference:12.0e}  {'met' if met else 'MISSED'}"
    )
    return met


def measure_memory(function: Callable, labs: int, data: str) -> bool:
    call = partial(function, simulate(1, labs, DECIMALS[data])[0])
    seconds, _ = timed(call)
    tracemalloc.start()  # numpy reports its arrays to it
    call()
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    met = megabytes < MEGABYTES
    print(
        f"{function.__name__:12}{f'1 × {labs}':12}{data:12}{seconds * 1e3:8.1f} ms{megabytes:8.1f} MB"
        f"  {'met' if met else 'MISSED'}"
    )
    return met


def main() -> int:
    print(f"Python {platform.python_version()}, numpy {np.__version__}, pt13528 {version('pt13528')}")
    print(f"\nSpeed, best of {TURNS} (target: {SPEED_UP} times as fast, answers within {AGREEMENT:.0e} of the scale)")
    print(f"{'':12}{'runs × labs':12}{'data':12}{'scoring':>11}{'pt13528':>11}{'ratio':>10}{'difference':>12}")
    met = [compare(algorithm_a, peer.algorithm_a, 1000, 200, data) for data in DECIMALS]
    met += [compare(q_hampel, peer.q_hampel, 20, 200, data) for data in DECIMALS]
    print(f"\nPeak memory allocated by one call (target: under {MEGABYTES} MB)")
    met += [measure_memory(function, 10_000, data) for function in (q_hampel, qn) for data in DECIMALS]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
