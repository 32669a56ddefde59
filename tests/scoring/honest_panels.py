"""Simulated panels of answers, in which labs err but none swaps or shifts its samples unless it is told to.

`python -m tests.scoring.honest_panels` counts the false alarms, and the planted mistakes that are found.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from scoring import Rules, Run, evaluate

CODES = ("swapped_samples", "shifted_panel")
PRESENCE = Rules("reference", answers=("detected", "not detected"))
GRADES = Rules("reference", answers=("0", "1+", "2+", "3+", "4+"), ordered=True)
ORGANISMS = Rules("reference", answers=tuple(f"Species {n}" for n in range(30)))


class Kind(NamedTuple):
    rules: Rules
    samples: int
    error_rate: float  # of a middling lab on a middling sample
    measurands: int = 1


KINDS = {
    "10 samples of 2 answers, 1 % wrong": Kind(PRESENCE, 10, 0.01),
    "10 samples of 2 answers, 5 % wrong": Kind(PRESENCE, 10, 0.05),
    "5 samples of 2 answers, 3 measurands, 3 % wrong": Kind(PRESENCE, 5, 0.03, measurands=3),
    "8 samples of 5 grades, 15 % wrong": Kind(GRADES, 8, 0.15),
    "5 samples of 30 organisms, 10 % wrong": Kind(ORGANISMS, 5, 0.10),
}
LABS = 30


def suspects(kind, random, planted=None):
    """The labs with a finding. Labs and samples differ in their rates of errors. L0 makes a planted mistake."""
    answers, runs, rows = kind.rules.answers, [], []
    skill, difficulty = random.lognormal(-0.25, 0.7, LABS), random.lognormal(-0.25, 0.7, kind.samples)
    panels = [
        random.permutation(np.resize(random.permutation(len(answers)), kind.samples)) for _ in range(kind.measurands)
    ]
    one, other = 0, int(np.argmax(panels[0] != panels[0][0]))
    for measurand, right in enumerate(panels):
        runs += [
            Run(f"M{measurand}", f"S{n}", rules=kind.rules, right_answer=answers[rank]) for n, rank in enumerate(right)
        ]
        for lab in range(LABS):
            seen = right.copy()
            if lab == 0 and planted == "swapped_samples":
                seen[[one, other]] = seen[[other, one]]
            elif lab == 0 and planted == "shifted_panel":
                seen = np.roll(seen, -1)
            for n, rank in enumerate(seen):
                if random.random() < kind.error_rate * skill[lab] * difficulty[n]:
                    rank = random.choice([near for near in (rank - 1, rank + 1) if 0 <= near < len(answers)])
                rows.append((f"L{lab}", f"M{measurand}", f"S{n}", answers[rank]))
    findings = evaluate(runs, pd.DataFrame(rows, columns=["lab", "measurand", "run", "values"])).findings
    return {finding.lab for finding in findings if finding.code in CODES}


if __name__ == "__main__":
    for name, kind in KINDS.items():
        random = np.random.default_rng(1)
        alarms = sum(len(suspects(kind, random)) for _ in range(200))
        found = [sum("L0" in suspects(kind, random, code) for _ in range(50)) for code in CODES]
        print(f"{name}: {alarms} of {200 * LABS} honest labs; of 50 each, {found[0]} swaps and {found[1]} shifts found")
