"""Short ways to write a round."""

import pandas as pd

from scoring import Reference, Rules, Run, evaluate


def table(rows):
    """Each row: lab, measurand, run, values, and optionally u, U and k."""
    columns = ["lab", "measurand", "run", "values", "standard_uncertainty", "expanded_uncertainty", "coverage_factor"]
    return pd.DataFrame(
        [[*row[:3], tuple(map(str, row[3])), *map(str, row[4:]), *[""] * (7 - len(row))] for row in rows],
        columns=columns,
    )


def one_run(results, reference=None, **rules):
    """Each result is a value, or a tuple of replicates and optionally u, U and k. Labs are L1, L2 …"""
    rules.setdefault("assigned_value", "reference" if reference else "algorithm_a")
    run = Run("Fe", "1", "mg/kg", Rules(**rules), Reference(*reference) if reference else None)
    rows = [
        (f"L{n}", "Fe", "1", *(result if isinstance(result, tuple) else ([result],)))
        for n, result in enumerate(results, 1)
    ]
    return evaluate([run], table(rows)).as_dict()
