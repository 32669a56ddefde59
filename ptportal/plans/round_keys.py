"""The keys of a round's plan, in the order of the forms.

A key of `KEYS` is a field of `scoring.rules.Rules`, which has its default. Described here, it is read from plan files,
and appears in the rules form, on the plan page, in What if and in the messages about stale forms.
"""

from dataclasses import replace

from ptportal.plans.keys import Key, Level, by_name
from ptportal.plans.kinds import Choice, Labs, Quantity, Switch, Unit
from ptportal.plans.sigma_pt import SigmaPt
from scoring import rules

UNIT = Key("unit", "Unit", Unit(), "Results in other units of this kind are converted.", deepest=Level.MEASURAND)

_DESCRIBED = (
    Key(
        "assigned_value",
        "Assigned value X",
        Choice(rules.ASSIGNED_VALUES),
        unset="Reference values if given, else Algorithm A",
    ),
    Key(
        "experts",
        "Expert labs",
        Labs(),
        "A run is scored only if at least two of them have a usable result in it.",
        shown_for="assigned_value=experts",
    ),
    Key("expert_method", "The experts' consensus", Choice(rules.CONSENSUS_METHODS), shown_for="assigned_value=experts"),
    Key("sigma_pt", "σpt", SigmaPt()),
    Key("score", "Score", Choice(rules.SCORES)),
    Key("reproducibility", "Reproducibility", Choice(rules.REPRODUCIBILITY)),
    Key("sigma_pt_floor", "Floor for σpt", Quantity(), is_rare=True),
    Key("sigma_pt_ceiling", "Ceiling for σpt", Quantity(), is_rare=True),
    Key(
        "inhomogeneity",
        "Inhomogeneity in u(X)",
        Choice(rules.INHOMOGENEITY),
        "Do not add it to reference values whose uncertainty already has it.",
        is_rare=True,
    ),
    Key(
        "add_instability",
        "Instability in u(X)",
        Switch(off="Already included, or negligible", on="Add the stability test's change / √3"),
        is_rare=True,
    ),
    Key("censored", "Results such as <0.5", Choice(rules.CENSORED), is_rare=True),
    Key(
        "transform",
        "Transform",
        Choice(rules.TRANSFORMS),
        "X, σpt and the limits are then in log₁₀ units; results and reference values are not.",
        is_rare=True,
    ),
    Key("delta_e", "Permitted error δE", Quantity(), unset="3 σpt", is_rare=True),
    Key(
        "en_accepts_one",
        "En of exactly 1",
        Switch(off="Unsatisfactory (ISO 13528)", on="Satisfactory (ISO/IEC 17043)"),
        is_rare=True,
    ),
    Key("algorithm_a_stop", "Algorithm A stops", Choice(rules.STOPS), is_rare=True),
    Key(
        "repeat_rule",
        "Repeat participation",
        Switch(on="After one unsatisfactory or two questionable", off="Not asked"),
        is_rare=True,
    ),
)
KEYS = by_name(*(replace(key, default=getattr(rules.Rules(), key.name)) for key in _DESCRIBED))
