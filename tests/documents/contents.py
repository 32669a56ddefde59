"""The content of reports: the JRC round, and made-up rounds of any size."""

import csv
import random
from pathlib import Path
from statistics import fmean

from ptportal.pipeline.rounds import evaluate_files
from ptportal.tables.model import File

JRC = Path(__file__).parents[2] / "ptportal" / "demo" / "jrc-2024"
RULES = ("assigned_value", "score", "en_accepts_one", "censored", "transform", "repeat_rule")
PARTS = (
    "summary",
    "organisation",
    "items",
    "traceability",
    "subcontracting",
    "comments",
    "conclusions",
    "confidentiality",
)


def content_of(**files):
    """A final, confidential report of the files, which are given as text."""
    names = {kind: "plan.toml" if kind == "plan" else f"{kind}.csv" for kind in files}
    found = evaluate_files({kind: File(names[kind], text.encode()) for kind, text in files.items()}).as_dict()
    runs = [run | {"rules": {name: run["rules"][name] for name in RULES}} for run in found["runs"]]
    for run in runs:
        del run["distribution"], run["consensus_size"]
    entered = {}
    for row in found["scores"]:
        entered.setdefault(row["lab"], {})[row["measurand"]] = None
    blank = {"nominal": "", "replicates": None, "start": "", "hours": None, "informational": False, "limit": ""}
    return {
        "provider": {
            "name": "Reference Laboratory for Air Quality",
            "address": "1 Example Road\nExampleton",
            "contact": "pt@example.org",
            "accreditation": "ISO/IEC 17043, no. 0000",
        },
        "report": {
            "number": "gas-2024-R1",
            "revision": 1,
            "status": "final",
            "issued_at": "2024-11-22T10:00:00+01:00",
            "authoriser": "Ada Example",
            "authoriser_role": "Head of laboratory",
            "replaces": None,
            "reason": "",
            "changes": [],
        },
        "round": {
            "name": "Inorganic gases in ambient air, March 2024",
            "scheme": "Gaseous pollutants",
            "named": False,
            "starts_on": "2024-03-18",
            "ends_on": "2024-03-21",
            "deadline": "2024-04-19T23:59:00+02:00",
            "protocol": "Report three half-hour means for each run.",
        },
        "narrative": {part: f"The organiser's words on {part}.\n\nA second paragraph." for part in PARTS},
        "labs": [lab(label, list(entered[label])) for label in sorted(entered, key=str.casefold)],
        "instrument_counts": [],
        "programme": [{name: run[name] for name in ("measurand", "run", "unit")} | blank for run in runs],
        "runs": runs,
        "scores": found["scores"],
        "repeats": found["repeats"],
        "information": [],
        "bench": [],
        "history": [],
        "software_version": "1.0",
    }


def lab(label, measurands, **fields):
    blank = {"name": "", "country": "", "instruments": {}, "status": "submitted", "withdrawn": []}
    return {"label": label, "measurands": measurands} | blank | fields


def _text(name):
    return (JRC / name).read_text(encoding="utf-8")


def _rows(name):
    return list(csv.DictReader(_text(name).splitlines()))


def jrc():
    bench = "measurand,run,position,reference_reading,difference\n" + "".join(
        f"NO,7,{line}\n" for line in _text("homogeneity.csv").splitlines()[1:]
    )
    content = content_of(
        results=_text("results.csv"), reference=_text("reference.csv"), plan=_text("plan.toml"), bench=bench
    )
    content["round"]["named"] = True
    names, instruments = {row["lab"]: row for row in _rows("labs.csv")}, _rows("instruments.csv")
    for each in content["labs"]:
        each |= {field: names[each["label"]][field] for field in ("name", "country")}
        each["instruments"] = {
            row["measurand"]: row["instrument"] for row in instruments if row["lab"] == each["label"]
        }
    content["programme"] = [{"informational": False, "limit": ""} | row for row in _rows("runs.csv")]
    content["bench"] = [
        dict(zip(("item", "reading", "difference"), row.values(), strict=True)) for row in _rows("homogeneity.csv")
    ]
    content["history"] = [
        {"label": row.pop("round")} | {name.removesuffix("_percent"): float(share) for name, share in row.items()}
        for row in _rows("history.csv")[:-1]
    ]
    readings = {}
    for row in _rows("interference.csv"):
        values = [row[f"value_{n}"] for n in (1, 2, 3) if row[f"value_{n}"]]
        mean = fmean(map(float, values))
        readings.setdefault(row["lab"], {})[row["run"]] = {"values": values, "mean": mean, "exceeds": abs(mean) > 5}
    runs = list(readings["ERLAP1"])
    analysers = {row["lab"]: row["instrument"] for row in instruments if row["measurand"] == "SO2"}
    rows = [
        {
            "lab": label,
            "instrument": analysers.get(label, "The provider's analyser"),
            "readings": [own.get(run) for run in runs],
        }
        for label, own in readings.items()
    ]
    content["information"] = [
        {"measurand": "SO2", "unit": "nmol/mol", "runs": [{"run": run, "limit": 5.0} for run in runs], "rows": rows}
    ]
    return content


def made_up(labs, measurands=("CO", "NO", "NO2", "O3", "SO2"), runs=8):
    """A consensus round with replicates and uncertainties, in which every twentieth lab is biased."""
    draw = random.Random(1).gauss
    lines = ["lab,measurand,run,value_1,value_2,value_3,expanded_uncertainty,unit"]
    for n in range(1, labs + 1):
        for measurand in measurands:
            for run in range(1, runs + 1):
                mean = 20 * run * draw(1.08 if n % 20 == 0 else 1, 0.02)
                values = ",".join(f"{draw(mean, 0.2):.1f}" for _ in range(3))
                lines.append(f"L{n:03},{measurand},{run},{values},{mean * 0.045:.1f},nmol/mol")
    return content_of(results="\n".join(lines))


def awkward():
    """A draft amendment with a little of everything that can go wrong."""
    results = ["lab,measurand,run,value,unit"]
    for i, (lead, count) in enumerate(
        zip(("1.02", "0.98", "1.00", "1.05", "<0.5", "9.9"), range(100, 700, 100), strict=True)
    ):
        results += [
            f"L{i},Pb,A,{lead},mg/kg",
            f"L{i},Pb,tied,2,mg/kg",
            f"L{i},Aerobic count,A,{count},CFU/g",
        ]
    items = "measurand,run,item,value_1,value_2\n" + "".join(f"Pb,A,{i},1.0{i},1.0{i + 1}\n" for i in range(5))
    content = content_of(
        results="\n".join([*results, "L0,Pb,alone,3,mg/kg"]),
        plan='[measurands."Aerobic count"]\ntransform = "log10"\nassigned_value = "median"\nsigma_pt = 0.25',
        homogeneity=items,
        stability=items,
        exclusions="lab,measurand,run,reason\nL5,Pb,A,Wrong unit",
    )
    content["labs"][1]["status"] = "late"
    content["labs"] += [lab("L6", ["Pb"], status="missing"), lab("L7", ["Pb"], status="withdrawn", withdrawn=["Pb"])]
    after = next(row for row in content["scores"] if row["lab"] == "L1" and row["score_verdict"] == "satisfactory")
    before = after | {"mean": 98.0, "score": 3.0004, "score_verdict": "unsatisfactory"}
    changes = [
        {"before": before, "after": after, "verdicts": ["z or z′: unsatisfactory → satisfactory"]},
        {"lab": "L2", "before": None, "after": after, "verdicts": ["z or z′: none → satisfactory"]},
    ]
    content["report"] |= {
        "number": "gas-2024-R2",
        "revision": 2,
        "status": "draft",
        "authoriser": "",
        "authoriser_role": "",
    }
    content["report"] |= {"replaces": "gas-2024-R1", "reason": "An appeal was upheld."}
    content["report"]["changes"] = [
        {name: after[name] for name in ("lab", "measurand", "run")} | change for change in changes
    ]
    content["narrative"] |= {"summary": "", "traceability": ""}
    return content
