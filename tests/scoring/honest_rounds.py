"""Simulated water and clinical rounds in which no lab blunders, though some are poor.

`python -m tests.scoring.honest_rounds` counts the false alarms in 100 rounds of each kind.
"""

from collections import Counter

import numpy as np
import pandas as pd

from scoring import Rules, Run, evaluate
from scoring.rules import PeerGroups, Percent

# Each analyte's level, and the labs' relative SD.
WATER = {
    **{"Nitrate": (25, 0.05), "Nitrite": (0.2, 0.08), "Ammonium": (0.5, 0.09), "Phosphate": (0.8, 0.07)},
    **{"Sulfate": (90, 0.04), "Chloride": (70, 0.04), "Ca": (80, 0.04), "Mg": (20, 0.04), "Na": (35, 0.05)},
    **{"K": (5, 0.06), "Fluoride": (0.9, 0.08), "Fe": (0.2, 0.1), "Mn": (0.05, 0.1), "TOC": (3, 0.15), "Oil": (2, 0.3)},
}
CLINICAL = {
    **{"Glucose": (110, 0.03), "Cholesterol": (190, 0.03), "HDL": (55, 0.06), "Triglycerides": (140, 0.04)},
    **{"Creatinine": (1.4, 0.05), "Urea nitrogen": (20, 0.04), "Uric acid": (6, 0.04), "Bilirubin": (1.5, 0.08)},
    **{"Calcium": (9.5, 0.02), "Magnesium": (2.1, 0.04), "Phosphorus": (3.8, 0.04), "Enzyme": (300, 0.06)},
}
METHODS = {"wet": 0.6, "dry": 0.3, "rare": 0.1}  # each one's share of the labs
POOR_LABS, POOR_FACTOR = 0.1, 3  # one lab in ten scatters three times as much


def water_round(seed):
    return _round(seed, WATER, "mg/L", "AB", 30, lambda spread: Rules(sigma_pt=Percent(max(10, 100 * spread))))


def clinical_round(seed):
    return _round(seed, CLINICAL, "mg/dL", "ABCDE", 40, lambda spread: Rules(peer_groups=PeerGroups(8)))


def _round(seed, analytes, unit, samples, labs, rules_for):
    """Errors are heavy-tailed, and half of their variance is the lab's bias for the analyte. Methods differ too."""
    random = np.random.default_rng(seed)
    scatter = np.where(random.random(labs) < POOR_LABS, POOR_FACTOR, 1)
    methods = random.choice(list(METHODS), labs, p=list(METHODS.values()))
    runs, rows = [], []
    for name, (level, spread) in analytes.items():
        rules = rules_for(spread)
        bias = random.standard_t(5, labs)
        offset = {method: random.normal(0, 0.4 if name == "Enzyme" else spread) for method in METHODS}
        of_method = np.array([offset[method] if rules.peer_groups else 0 for method in methods])
        for sample in samples:
            runs.append(Run(name, sample, unit, rules))
            error = spread * scatter * (bias + random.standard_t(5, labs)) / np.sqrt(2)
            values = level * random.uniform(0.5, 1.5) * np.exp(error + of_method)
            rows += [(f"L{n}", name, sample, f"{values[n]:.3g}", methods[n]) for n in range(labs)]
    return evaluate(runs, pd.DataFrame(rows, columns=["lab", "measurand", "run", "values", "method"]))


def false_alarms(simulate, rounds):
    """The blunders by code, and the number of results."""
    found, results = Counter(), 0
    for seed in range(rounds):
        evaluation = simulate(seed)
        found.update(finding.code for finding in evaluation.findings if finding.severity == "blunder")
        results += len(evaluation.scores)
    return found, results


if __name__ == "__main__":
    for simulate in (water_round, clinical_round):
        found, results = false_alarms(simulate, 100)
        print(f"{simulate.__name__}: {found.total()} in {results} results: {dict(found)}")
