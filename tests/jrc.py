"""What a correct program must make of the JRC round, from the answers that its report prints."""

import csv
from collections import Counter
from pathlib import Path
from statistics import median

INPUTS = Path(__file__).parents[1] / "ptportal" / "validation" / "inputs"
JRC = Path(__file__).parents[1] / "ptportal" / "demo" / "jrc-2024"


def published(name):
    with (JRC / "published" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def check_against_the_report(runs, scores):
    runs = {(run["measurand"], run["run"]): run for run in runs}
    kinds = {(row["measurand"], row["run"]): row["score_kind"] for row in published("runs.csv")}
    assert {key: run["score_kind"] for key, run in runs.items()} == kinds
    assert len(kinds) == 40

    assert len(scores) == 382
    found = {(score["lab"], score["measurand"], score["run"]): score for score in scores}
    for field in ("score", "en"):
        misses = []
        for row in published("scores.csv"):
            misses.append(abs(found[row["lab"], row["measurand"], row["run"]][field] - float(row[field])))
            assert misses[-1] <= float(row[f"{field}_tolerance"]), row
        assert len(misses) == 382
        assert median(misses) < 0.045  # "half are within about 0.04"

    verdicts = Counter(score["score_verdict"] for score in scores)
    assert verdicts == {"satisfactory": 345, "questionable": 19, "unsatisfactory": 18}
    assert Counter(score["en_verdict"] for score in scores) == {"satisfactory": 298, "unsatisfactory": 84}

    limits = {(row["measurand"], row["run"]): row for row in published("reproducibility.csv")}
    assert len(limits) == 35

    def beyond_five_percent(field):
        return {
            key
            for key, row in limits.items()
            if abs(runs[key]["reproducibility"][field] / float(row[field]) - 1) > 0.05
        }

    assert beyond_five_percent("limit") == {("O3", "2"), ("SO2", "4")}  # printed too coarsely
    assert beyond_five_percent("reference_limit") == set()
