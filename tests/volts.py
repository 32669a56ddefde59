"""A simulated comparison of a 10 V standard, whose digits and dates are easily lost or leaked."""

from datetime import timedelta

from django.utils import timezone

from ptportal.accounts.services import add_organiser
from ptportal.plans.rounds import read_plan
from ptportal.schemes.models import State
from ptportal.schemes.services import rounds, runs
from tests.world import World, file

PLAN = """
judge_by = "en"
repeat_rule = false
[measurands.Zener]
assigned_value = "pilot"
drift = "linear"
[measurands.Cell]
assigned_value = "largest_subset"
"""
RUNS = "measurand,run,unit\nZener,A,V\nCell,agreed,V\nCell,apart,V\nCell,led,V\n"
# The line is 10.0000110 V on 1 March, and rises by 0.013 µV a day.
PILOT = """measurand,run,date,value,u,unit
Zener,A,2026-01-10,10.000 010 37,0.1 µV,V
Zener,A,2026-03-01,10.000 010 96,0.1 µV,V
Zener,A,2026-04-20,10.000 011 67,0.1 µV,V
"""
HEADER = "measurand,run,value,U,k,date\n"
# The lab's date; its Zener; and its cell where all but the last agree, where none do, and where the first dominates.
RESULTS = {
    "ALPHA": ("2026-01-23", *["10.000 012 3 V,0.4 µV"] * 4),
    "BETA": ("2026-02-11", "10.0000109 V,0.6 µV", "10.0000121 V,0.6 µV", "10.0000235 V,0.6 µV", "10.0000131 V,3 µV"),
    "DELTA": ("2026-03-17", "10.0000113 V,0.5 µV", "10.0000125 V,0.5 µV", "10.0000361 V,0.5 µV", "10.0000117 V,4 µV"),
    "KAPPA": ("2026-04-06", "10.0000116 V,0.8 µV", "10.0000171 V,0.8 µV", "10.0000498 V,0.8 µV", "10.0000129 V,"),
}


class Volts(World):
    def __init__(self, *, named=False):
        self.organiser = add_organiser(None, "organiser@example.org")
        self.scheme = rounds.create_scheme(self.organiser, "Voltage", read_plan("plan", PLAN), run_word="point")
        deadline = timezone.now() + timedelta(days=7)
        self.round = rounds.create_round(self.organiser, self.scheme, name="Volts", deadline=deadline, labs_named=named)
        runs.import_runs(self.organiser, self.round, file(RUNS))
        runs.import_provider_table(self.organiser, self.round, "pilot", file(PILOT))
        self.labs = {acronym: self.add_lab(acronym) for acronym in RESULTS}
        (self.alpha, self.alpha_user), (self.beta, self.beta_user) = self.labs["ALPHA"], self.labs["BETA"]
        rounds.move(self.organiser, self.round, State.OPEN)
        for acronym, (date, *results) in RESULTS.items():
            names = (row.rsplit(",", 1)[0] for row in RUNS.splitlines()[1:])
            rows = [
                f"{name},{result},{2 if 'µ' in result else ''},{date}\n"
                for name, result in zip(names, results, strict=True)
            ]
            self.submit(self.labs[acronym][0], HEADER + "".join(rows))
