"""A confidential round with peer groups and entries, in which each measurand is another case.

Every lab reports the two samples alike. L1 to L4 use Wet chemistry and read about 100, and L5 to L7 use Dry slide and
read about 200. L8 and L9 differ from measurand to measurand.
"""

from ptportal.accounts.services import add_member, save_lab
from ptportal.evaluations.services import release
from ptportal.plans.rounds import read_plan
from ptportal.schemes.services import participations, rounds, runs
from ptportal.submissions.models import Origin
from ptportal.submissions.services import submit
from tests.world import file

PLAN = """
assigned_value = "median"
sigma_pt = { percent = 10 }
score = "z"
censored = "judged"
entries = 2
pass_mark = 80
peer_groups = { min_size = 3, fallback = "all" }
[measurands.Merged]
unit = "U/L"
methods = ["Dry slide", "Rare-merged"]
method_groups = { Slides = ["Dry slide", "Rare-merged"] }
[measurands.Outside]
unit = "U/L"
[measurands.Unscored]
unit = "U/L"
peer_groups = { min_size = 3, fallback = "not_scored" }
[measurands.Pair]
unit = "U/L"
peer_groups = { min_size = 2, fallback = "all" }
"""
MEASURANDS = ("Merged", "Outside", "Unscored", "Pair")
USUAL = [(value, "Wet chemistry") for value in (98, 100, 102, 130)] + [
    (value, "Dry slide") for value in (190, 200, 210)
]
OF_L8_AND_L9 = {
    "Merged": [(196, "Rare-merged"), (204, "Rare-merged")],
    "Outside": [(151, "Rare-outside"), (100, "Wet chemistry")],
    "Unscored": [(152, "Rare-unscored"), (153, "Rare-unscored")],
    "Pair": [(300.25, "Rare-pair"), (310.75, "Rare-pair")],
}
FURTHER_ENTRY = "L8,Merged,A,777.77,Dry slide,Night-shift,no,2019-07-23,Bubbles-seen\n"


def grouped_round(world, *, plan=PLAN, labs_named=False):
    """Becomes the world's round, released. Gives the evaluation, and each lab's participation and user by acronym."""
    scheme = rounds.create_scheme(world.organiser, "Enzymes", read_plan("plan", plan), run_word="sample")
    round = rounds.create_round(
        world.organiser, scheme, name="Enzymes", deadline=world.round.deadline, labs_named=labs_named
    )
    listed = "".join(f"{name},{sample}\n" for name in MEASURANDS for sample in "AB")
    runs.import_runs(world.organiser, round, file(f"measurand,run\n{listed}"))
    labs = [save_lab(None, None, acronym=f"L{number}") for number in range(1, 10)]
    entries = {entry.lab.acronym: entry for entry in participations.add_labs(world.organiser, round, labs)}
    users = {lab.acronym: add_member(None, lab, f"{lab.acronym}@example.org") for lab in (labs[0], *labs[-2:])}
    rounds.move(world.organiser, round, "open")
    table = "lab,measurand,run,value,method,entry,nominated,date,comment\n" + FURTHER_ENTRY
    for name in MEASURANDS:
        for lab, (value, method) in zip(labs, USUAL + OF_L8_AND_L9[name], strict=True):
            details = "Day-shift,yes,2019-07-22,Fresh-reagent" if lab.acronym == "L8" else ",,,"
            table += "".join(f"{lab.acronym},{name},{sample},{value},{method},{details}\n" for sample in "AB")
    submit(world.organiser, round, None, Origin.IMPORT, file(table))
    world.scheme, world.round = scheme, round
    evaluation = world.evaluate()
    release(world.organiser, evaluation)
    round.refresh_from_db()
    return evaluation, entries, users
