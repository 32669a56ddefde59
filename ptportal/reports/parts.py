"""The places in a round's report at which the organiser can write."""

from collections.abc import Sequence

from ptportal.documents.identity import PEOPLE, measurand_part
from ptportal.quantities.names import formula
from ptportal.schemes.models import Round
from ptportal.text.manuscript import OutlineEntry, Part, is_own
from scoring.rules import Rules

# They take plain text too, as in release 0.1.0. A final report needs each, but for the conclusions.
STANDARD_PARTS = (
    Part("summary", "Summary", "summary", "The purpose of the round. The counts of verdicts are added for you."),
    Part("organisation", "Organisation", "organisation", "Who coordinated the round, and where and how it ran."),
    Part("items", "Test items", "items", "What they were, and how they were prepared and handled."),
    Part(
        "traceability", "Traceability", "method", "How the assigned values are traceable, or that they are a consensus."
    ),
    Part("subcontracting", "Work done by others", "organisation", "What was subcontracted, or that nothing was."),
    Part("comments", "Comments on performance", "comments", "Likely sources of error, and how methods compared."),
    Part("conclusions", "Conclusions", "conclusions", "Optional: recommendations for the labs."),
    Part("confidentiality", "Confidentiality", "organisation", "How far the results are confidential."),
)
NEEDED = {part.key for part in STANDARD_PARTS} - {"conclusions"}
PLACES = (
    Part(
        "interference",
        "Comment on the interference test",
        "information",
        "Or on other readings for information. Each lab that gave some also finds it in its own report.",
        "comment",
    ),
    Part("homogeneity", "Comment on homogeneity and stability", "assigned", kind="comment"),
    Part("reproducibility", "Comment on reproducibility", "reproducibility", kind="comment"),
    Part(
        "close_repeats",
        "Comment on repeats that hang on a limit",
        "overview",
        "It stands beside a repeat that rests on a score very near a limit, also for the lab itself.",
        "comment",
    ),
)
IN_LABS_REPORTS = ("interference", "close_repeats")


def parts_in(outline: Sequence[OutlineEntry], measurands: Sequence[str]) -> list[Part]:
    """Those of the title page first, and then by section."""
    parts = [
        *STANDARD_PARTS,
        *PLACES,
        *(
            Part(measurand_part(name), f"Comment under {formula(name)}", "results", kind="comment")
            for name in measurands
        ),
        *(Part(entry["key"], entry["title"], entry["key"]) for entry in outline if is_own(entry["key"])),
    ]
    people = [Part(key, label, "", kind="person") for key, label in PEOPLE.items()]
    return people + [part for entry in outline for part in parts if part.section == entry["key"]]


def unused_places(round: Round) -> set[str]:
    """The keys of the comments that have nothing to stand beside in this round."""
    plan = round.plan
    used = {
        "interference": round.runs.filter(informational=True).exists(),
        "homogeneity": round.provider_tables.exists(),
        "close_repeats": any(plan.settings_of(name).get("repeat_rule", Rules.repeat_rule) for name in round.measurands),
    }
    return {key for key, is_used in used.items() if not is_used}
