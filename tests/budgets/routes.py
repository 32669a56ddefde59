"""What the walk through every route needs to know about budgets."""

from ptportal.budgets.services import create_budget

EXPECTED = {
    **dict.fromkeys(["budgets", "budget_new", "api:budgets"], "SIGNED_IN"),
    **dict.fromkeys(["budget", "budget_edit", "budget_toml", "budget_table"], "OWNING_LAB"),
    **dict.fromkeys(["api:budget", "api:budget_result"], "OWNING_LAB"),
}


def make_budget(user, lab):
    inputs = [{"name": "Private input", "standard_uncertainty": 3}, {"name": "Flow", "standard_uncertainty": 4}]
    return create_budget(user, lab, {"name": "Private budget", "unit": "%", "inputs": inputs})
