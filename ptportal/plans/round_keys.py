"""The keys of a round's plan, in the order of the forms.

A key of `KEYS` is a field of `scoring.rules.Rules`, which has its default. Described here, it is read from plan files,
and appears in the rules form, on the plan page, in What if and in the messages about stale forms.
"""

from collections.abc import Mapping
from dataclasses import replace

from ptportal.plans.answers import MAX_ANSWERS, Answers, WordsByAnswer
from ptportal.plans.keys import Key, Level, by_name
from ptportal.plans.kinds import Choice, Labs, Number, Quantity, ReportedAmount, Switch, Text, Unit, WholeNumber
from ptportal.plans.methods import MethodGroups, Methods, PeerGroupRule
from ptportal.plans.percents import AmountOrPercent, PassMark
from ptportal.plans.sigma_pt import SigmaPt
from scoring import rules

UNIT = Key("unit", "Unit", Unit(), "Results in other units of this kind are converted.", deepest=Level.MEASURAND)
METHODS = Key(
    "methods",
    "Methods",
    Methods(),
    'Labs pick from these, or write their own. Put semicolons between them: "ICP-MS; ICP-OES; GFAAS".',
    deepest=Level.MEASURAND,
)
METHOD_GROUPS = Key(
    "method_groups",
    "Merged methods",
    MethodGroups(),
    'Methods that count as one peer group: "ICP = ICP-MS + ICP-OES; AAS = FAAS + GFAAS".',
    deepest=Level.MEASURAND,
)
REFERENCE_LAB = Key(
    "reference_lab",
    "Reference laboratory",
    Text(200),
    "Who measures the reference values. The report lists it with the participants.",
    deepest=Level.MEASURAND,
    is_rare=True,
)
REFERENCE_INSTRUMENT = Key(
    "reference_instrument",
    "Reference instrument",
    Text(200),
    "What the reference values are measured with. The report lists it with the participants' instruments.",
    deepest=Level.MEASURAND,
    is_rare=True,
)
# These describe a measurand. They are not among `Rules`.
MEASURAND_KEYS = by_name(UNIT, METHODS, METHOD_GROUPS, REFERENCE_LAB, REFERENCE_INSTRUMENT)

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
    Key("drift", "Drift of the artefact", Choice(rules.DRIFTS), shown_for="assigned_value=pilot"),
    Key("judge_by", "Verdict by", Choice(rules.JUDGE_BY)),
    Key("sigma_pt", "σpt", SigmaPt()),
    Key("delta_e", "Permitted deviation δE", AmountOrPercent(), unset="3 σpt"),
    Key("score", "Score", Choice(rules.SCORES)),
    Key("peer_groups", "Peer groups", PeerGroupRule()),
    Key("censored", "Results such as <0.5", Choice(rules.CENSORED)),
    Key("pass_mark", "Pass mark", PassMark(), 'The share of judged results that must be satisfactory, as in "80 %".'),
    Key(
        "repeat_rule",
        "Repeat participation",
        Switch(on="After one unsatisfactory or two questionable", off="Not asked"),
    ),
    Key(
        "reproducibility",
        "Reproducibility",
        Choice(rules.REPRODUCIBILITY),
        'To leave out a single run or sample, choose "Not calculated" in its own rules. It is scored all the same.',
        is_rare=True,
    ),
    Key(
        "reporting_limit",
        "Reporting limit",
        ReportedAmount(),
        'Stands in for the limit of "n.d." and "<LOQ". In the measurand\'s unit, or with its own.',
        is_rare=True,
    ),
    Key("zeros", "Results of zero", Choice(rules.ZEROS), is_rare=True),
    Key(
        "single_replicates",
        "Single values in precision",
        Choice(rules.SINGLE_REPLICATES),
        "In ISO 5725-2, a lab that gives one value where others give more.",
        is_rare=True,
    ),
    Key(
        "entries",
        "Entries from one lab",
        WholeNumber(1, rules.MOST_ENTRIES),
        "For several analysts or instruments. All are scored, and the nominated one counts.",
        is_rare=True,
    ),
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
    Key(
        "transform",
        "Transform",
        Choice(rules.TRANSFORMS),
        "X, σpt and the limits are then in log₁₀ units; results and reference values are not.",
        is_rare=True,
    ),
    Key(
        "en_accepts_one",
        "En of exactly 1",
        Switch(off="Unsatisfactory (ISO 13528)", on="Satisfactory (ISO/IEC 17043)"),
        is_rare=True,
    ),
    Key(
        "en_correlation",
        "A lab's own share in X",
        Switch(off="Not allowed for", on="Allowed for in En and ζ"),
        "A result that helps to set X lies closer to it than its uncertainty suggests.",
        unset="Allowed for under the weighted mean, the largest subset and the power-moderated mean",
        is_rare=True,
    ),
    Key("algorithm_a_stop", "Algorithm A stops", Choice(rules.STOPS), is_rare=True),
    Key("answers", "Answers", Answers()),
    Key("synonyms", "Synonyms", WordsByAnswer()),
    Key("near", "Near misses", WordsByAnswer()),
    Key("ordered", "Order of the answers", Switch(off="None", on="Grades, from the lowest to the highest")),
    Key(
        "steps",
        "Accepted steps",
        WholeNumber(0, MAX_ANSWERS),
        "How many grades from the right one an answer may lie, and be satisfactory.",
        shown_for="ordered=True",
    ),
    Key(
        "agreement",
        "Required agreement in %",
        Number((0, 100)),
        "If fewer labs give the commonest answer or the median, there is no right answer and no verdict.",
    ),
)
KEYS = by_name(*(replace(key, default=getattr(rules.Rules(), key.name)) for key in _DESCRIBED))


def rule_in_words(key: Key, settings: Mapping[str, object]) -> str:
    """What holds for this key under `settings`, where the other keys may have a say."""
    if key.name == "sigma_pt" and key.name not in settings and settings.get("judge_by") in rules.BY_UNCERTAINTY:
        return "None"
    return key.describe(settings)
