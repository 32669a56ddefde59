"""Plans that a new scheme can start from."""

from ptportal.plans.rounds import Plan


def _gas(unit: str, slope: float, intercept: float | str) -> dict[str, object]:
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

PRESETS = {
    "gas": ("Gases in ambient air: SO₂, CO, O₃, NO and NO₂ against reference values", GAS),
    "reference": ("Your own measurands, against reference values", Plan({"assigned_value": "reference"})),
    "consensus": ("Your own measurands, against the participants' consensus", Plan({"assigned_value": "algorithm_a"})),
}
