"""The places in a round's report at which the organiser can write."""

from collections.abc import Sequence

from ptportal.documents.identity import DAYS, PEOPLE, measurand_part
from ptportal.quantities.names import formula
from ptportal.text.manuscript import OutlineEntry, Part, is_own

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
    people = []
    for key, label in PEOPLE.items():
        people.append(Part(key, label, "", kind="person"))
        if key in DAYS:
            people.append(Part(DAYS[key], label.replace(" by", " on"), "", kind="day"))
    return people + [part for entry in outline for part in parts if part.section == entry["key"]]
