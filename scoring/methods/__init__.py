"""The one registry of methods. `Rules`, the plan's checks, the forms and the report all take theirs from here.

A consensus method or a scale is one entry in `consensus.py`, and one of the provider's methods is one in `provider.py`.
"""

from scoring.methods.consensus import CONSENSUS_METHODS
from scoring.methods.method import Method
from scoring.methods.provider import PROVIDER_METHODS

# It has no estimator of its own: the rule `expert_method` names one.
EXPERTS = Method(
    key="experts",
    label="Consensus of expert labs",
    description="The consensus of expert laboratories rests only on the results of those that the provider chose.",
)
# For answers in words. `scoring.answers.right` finds it.
MODE = Method(
    key="mode",
    label="The commonest answer (mode)",
    description="The right answer is the one that most participants gave (ISO 13528, 11.3). Where answers tie, or "
    "fewer agree than the plan asks, there is none.",
)

ASSIGNED_METHODS: dict[str, Method] = {**PROVIDER_METHODS, **CONSENSUS_METHODS, EXPERTS.key: EXPERTS, MODE.key: MODE}
