from dataclasses import dataclass
from typing import Any

# A float for one run, an array for several. Only the input's shape tells which, and a type checker cannot see that.
PerRun = Any


@dataclass(frozen=True)
class Estimate:
    """A robust mean x* and standard deviation s*: floats for one run, arrays with one entry a run for several."""

    location: PerRun
    scale: PerRun
