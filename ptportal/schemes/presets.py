"""Plans that a new scheme can start from."""

from typing import NamedTuple

from ptportal.plans.rounds import Plan
from ptportal.quantities.run_words import RUN

Table = dict[str, object]


class Preset(NamedTuple):
    label: str
    plan: Plan
    run_word: str = RUN
    description: str = ""  # of the scheme, unless the organiser gives one


def _gas(unit: str, slope: float, intercept: float | str) -> Table:
    return {"unit": unit, "sigma_pt": {"slope": slope, "intercept": intercept}}


# AQUILA's criteria, as printed in table 4 of the JRC's report EUR 40125.
GAS = Plan(
    {
        "assigned_value": "reference",
        "score": "auto",
        "reproducibility": "boxplot",
        "measurands": {
            "SO2": _gas("nmol/mol", 0.022, 1),
            "CO": _gas("µmol/mol", 0.024, "100 nmol/mol"),
            "O3": _gas("nmol/mol", 0.020, 1),
            "NO": _gas("nmol/mol", 0.024, 1),
            "NO2": _gas("nmol/mol", 0.028, 1.4),
        },
    }
)

# Outside the gas scheme, a "<" result can be a false negative, and nobody is asked to take part again.
EVERYDAY: Table = {"censored": "judged", "repeat_rule": False}
CONSENSUS: Table = {"assigned_value": "algorithm_a", **EVERYDAY}


def _water(unit: str, percent: float, methods: list[str]) -> Table:
    return {"unit": unit, "sigma_pt": {"percent": percent}, "methods": methods}


_ANIONS = ["Ion chromatography", "Photometry", "Discrete analyser"]
_METALS = ["ICP-MS", "ICP-OES", "Graphite furnace AAS"]
# These σpt are round figures to start from. No standard or regulation sets them.
WATER = Plan(
    {
        **CONSENSUS,
        "measurands": {
            "pH": {"sigma_pt": 0.1, "methods": ["Glass electrode"]},
            "Conductivity": _water("µS/cm", 5, ["Conductivity cell"]),
            "Nitrate": _water("mg/L", 10, _ANIONS),
            "Nitrite": _water("mg/L", 10, _ANIONS),
            "Ammonium": _water("mg/L", 10, _ANIONS),
            "Phosphate": _water("mg/L P", 10, _ANIONS),
            "Chloride": _water("mg/L", 5, [*_ANIONS, "Titration"]),
            "Sulfate": _water("mg/L", 5, [*_ANIONS, "Turbidimetry"]),
            "Fe": _water("µg/L", 10, [*_METALS, "Photometry"]),
            "Pb": _water("µg/L", 10, _METALS),
            "Cd": _water("µg/L", 10, _METALS),
            "As": _water("µg/L", 10, [*_METALS, "Hydride generation AAS"]),
        },
    }
)

FOOD = Plan(
    {
        **CONSENSUS,
        "sigma_pt": "horwitz",
        "measurands": {
            "Moisture": {"unit": "g/100 g", "methods": ["Oven drying", "Karl Fischer"]},
            "Ash": {"unit": "g/100 g", "methods": ["Dry ashing"]},
            "Fat": {"unit": "g/100 g", "methods": ["Acid hydrolysis", "Soxhlet", "NMR"]},
            "Protein": {"unit": "g/100 g", "methods": ["Kjeldahl", "Dumas"]},
            "Na": {"unit": "mg/kg", "methods": ["ICP-OES", "ICP-MS", "Flame AAS"]},
            "Pb": {"unit": "mg/kg", "methods": _METALS},
            "Cd": {"unit": "mg/kg", "methods": _METALS},
        },
    }
)

CLIA = "42 CFR 493.931 (CLIA), as amended for July 2024"
# Its limits for routine chemistry: the unit, the per cent and the amount. Where it gives both, the greater applies.
# Where it gives only a per cent, the unit is the one that is usual in the United States.
_CLIA_LIMITS: dict[str, tuple[str, float | None, float | None]] = {
    "ALT": ("U/L", 15, 6),
    "Albumin": ("g/dL", 8, None),
    "Alkaline phosphatase": ("U/L", 20, None),
    "Amylase": ("U/L", 20, None),
    "AST": ("U/L", 15, 6),
    "Bilirubin total": ("mg/dL", 20, 0.4),
    "pCO2": ("mmHg", 8, 5),
    "pO2": ("mmHg", 15, 15),
    "pH": ("", None, 0.04),
    "BNP": ("pg/mL", 30, None),
    "proBNP": ("pg/mL", 30, None),
    "Calcium total": ("mg/dL", None, 1.0),
    "Carbon dioxide": ("mmol/L", 20, None),
    "Chloride": ("mmol/L", 5, None),
    "Cholesterol total": ("mg/dL", 10, None),
    "HDL cholesterol": ("mg/dL", 20, 6),
    "LDL cholesterol direct": ("mg/dL", 20, None),
    "Creatine kinase": ("U/L", 20, None),
    "CK-MB": ("ng/mL", 25, 3),
    "Creatinine": ("mg/dL", 10, 0.2),
    "Ferritin": ("ng/mL", 20, None),
    "GGT": ("U/L", 15, 5),
    "Glucose": ("mg/dL", 8, 6),
    "HbA1c": ("%", 8, None),
    "Iron total": ("µg/dL", 15, None),
    "LDH": ("U/L", 15, None),
    "Magnesium": ("mg/dL", 15, None),
    "Phosphorus": ("mg/dL", 10, 0.3),
    "Potassium": ("mmol/L", None, 0.3),
    "PSA total": ("ng/mL", 20, 0.2),
    "Sodium": ("mmol/L", None, 4),
    "TIBC direct": ("µg/dL", 20, None),
    "Total protein": ("g/dL", 8, None),
    "Triglycerides": ("mg/dL", 15, None),
    "Troponin I": ("ng/mL", 30, 0.9),
    "Troponin T": ("ng/mL", 30, 0.2),
    "Urea nitrogen": ("mg/dL", 9, 2),
    "Uric acid": ("mg/dL", 10, None),
}


def _clinical(unit: str, percent: float | None, amount: float | None) -> Table:
    if not unit:
        return {"delta_e": amount}
    with_unit = f"{amount} {unit}"  # so that it keeps its meaning if the scheme reports in another unit
    if percent is None:
        return {"unit": unit, "delta_e": with_unit}
    if amount is None:
        return {"unit": unit, "delta_e": {"percent": percent}}
    return {"unit": unit, "delta_e": {"percent": percent, "at_least": with_unit}}


CLINICAL = Plan(
    {
        **CONSENSUS,
        "judge_by": "limit",
        "sigma_pt": "delta_e",
        "peer_groups": {"min_size": 10, "fallback": "all"},  # 42 CFR 493.2
        "pass_mark": 80,
        "measurands": {name: _clinical(*limit) for name, limit in _CLIA_LIMITS.items()},
    }
)

COMPARISON = Plan({"assigned_value": "weighted_mean", "judge_by": "en", **EVERYDAY})


def _presence(methods: list[str]) -> Table:
    synonyms = {
        "detected": ["present", "positive", "pos", "+", "yes", "TRUE", "1"],
        "not detected": ["absent", "negative", "neg", "-", "no", "FALSE", "0", "n.d.", "nd"],
    }
    return {"answers": list(synonyms), "synonyms": synonyms, "methods": methods}


def _count() -> Table:
    return {"unit": "CFU/g", "transform": "log10", "sigma_pt": 0.25, "methods": ["Pour plate", "Spread plate", "Film"]}


_SPECIES = {
    "Bacillus": ["cereus", "subtilis"],
    "Campylobacter": ["coli", "jejuni"],
    "Citrobacter": ["freundii"],
    "Clostridium": ["perfringens"],
    "Cronobacter": ["sakazakii"],
    "Enterococcus": ["faecalis", "faecium"],
    "Escherichia": ["coli"],
    "Klebsiella": ["oxytoca", "pneumoniae"],
    "Listeria": ["innocua", "ivanovii", "monocytogenes"],
    "Proteus": ["mirabilis"],
    "Pseudomonas": ["aeruginosa", "fluorescens"],
    "Salmonella": ["enterica"],
    "Staphylococcus": ["aureus", "epidermidis"],
    "Vibrio": ["parahaemolyticus"],
    "Yersinia": ["enterocolitica"],
}


def _identification() -> Table:
    """To name only the genus is a near miss."""
    answers, synonyms, near = [], {}, {}
    for genus, epithets in _SPECIES.items():
        for epithet in epithets:
            species = f"{genus} {epithet}"
            answers.append(species)
            synonyms[species], near[species] = [f"{genus[0]}. {epithet}"], [f"{genus} spp."]
        answers.append(f"{genus} spp.")
        synonyms[f"{genus} spp."] = [f"{genus} sp."]
    return {
        "answers": answers,
        "synonyms": synonyms,
        "near": near,
        "methods": ["MALDI-TOF", "Biochemical", "Sequencing"],
    }


_DETECTION = ["Culture", "PCR", "Immunoassay"]
# The σpt of the counts is a round figure to start from. 42 CFR 493 asks for an agreement and a pass mark of 80 %.
MICROBIOLOGY = Plan(
    {
        **CONSENSUS,
        "agreement": 80,
        "pass_mark": 80,
        "measurands": {
            "Salmonella": _presence(_DETECTION),
            "Listeria": _presence(_DETECTION),
            "Organism": _identification(),
            "Aerobic count": _count(),
            "Enterobacteriaceae": _count(),
        },
    }
)

PRESETS = {
    "gas": Preset("Gases in ambient air: SO₂, CO, O₃, NO and NO₂ against reference values", GAS),
    "water": Preset("Water chemistry: ions and metals against the consensus, with σpt as a per cent", WATER, "sample"),
    "food": Preset("Food chemistry: against the consensus, with σpt by Horwitz-Thompson", FOOD, "sample"),
    "clinical": Preset(
        f"Clinical chemistry: peer groups, and the limits of {CLIA}",
        CLINICAL,
        "sample",
        f"Routine chemistry, with the acceptance limits of {CLIA}.",
    ),
    "microbiology": Preset(
        "Microbiology: detected or not, identification from a list, and counts on the log scale", MICROBIOLOGY, "sample"
    ),
    "calibration": Preset(
        "Calibration: your own measurands, judged by En against reference values",
        Plan({"assigned_value": "reference", "judge_by": "en", **EVERYDAY}),
        "point",
    ),
    "comparison": Preset(
        "Calibration comparison: one artefact, judged by En against the labs' weighted mean or a pilot lab",
        COMPARISON,
        "point",
    ),
    "reference": Preset(
        "Your own measurands, against reference values", Plan({"assigned_value": "reference", **EVERYDAY})
    ),
    "consensus": Preset("Your own measurands, against the participants' consensus", Plan(CONSENSUS)),
}
