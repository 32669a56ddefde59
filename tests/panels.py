"""A small round with answers in words, alone or beside a count. What each lab got wrong is set out here by hand."""

from datetime import timedelta

from django.utils import timezone

from ptportal.accounts.services import add_member, add_organiser, save_lab
from ptportal.plans.rounds import read_plan
from ptportal.schemes.models import State
from ptportal.schemes.services import rounds, runs
from tests.world import World, file

# The right answer of Organism in sample B. No lab gives it, so only the list of all answers has it before release.
SECRET = "Yersinia enterocolitica"
MARKUP = "<i>Listeria</i> spp."  # an answer that must stay text
ANSWERS = f"""
pass_mark = 80
repeat_rule = false
[measurands.Salmonella]
answers = ["detected", "not detected"]
assigned_value = "reference"
[measurands.Organism]
answers = ["Listeria monocytogenes", "{MARKUP}", "Escherichia coli", "{SECRET}"]
near = {{ "Listeria monocytogenes" = ["{MARKUP}"] }}
assigned_value = "reference"
[measurands.Growth]
answers = ["0", "1+", "2+", "3+"]
ordered = true
steps = 1
assigned_value = "median"
agreement = 60
"""
COUNT = '[measurands.Count]\nunit = "CFU/g"\ntransform = "log10"\nassigned_value = "reference"\nsigma_pt = 0.25\n'
RIGHT = {
    "Salmonella": {"A": "detected", "B": "not detected", "C": "detected"},
    "Organism": {"A": "Listeria monocytogenes", "B": SECRET},
}
USUAL = {
    "Salmonella": RIGHT["Salmonella"],
    "Organism": {"A": "Listeria monocytogenes", "B": "Escherichia coli"},
    "Growth": {"A": "2+", "B": "0"},
}
# Growth in sample B has the median 0, which only 4 of 8 give.
UNUSUAL = {
    ("ALPHA", "Salmonella", "B"): "detected",
    ("ALPHA", "Organism", "A"): MARKUP,
    ("ALPHA", "Growth", "A"): "0",
    ("BETA", "Growth", "A"): "3+",
    ("L8", "Salmonella", "C"): "not detected",
    **{(lab, "Growth", "B"): "1+" for lab in ("L5", "L6", "L7", "L8")},
}
METHODS = {"ALPHA": "Culture", "BETA": "Culture", "L3": "Culture", "L4": "Culture"}
METHODS |= {"L5": "PCR", "L6": "PCR", "L7": "PCR", "L8": "Rare kit"}


class Panels(World):
    def __init__(self, *, with_count):
        self.given = USUAL | ({"Count": {"A": "12000", "B": "450"}} if with_count else {})
        self.organiser = add_organiser(None, "organiser@example.org")
        plan = read_plan("plan", ANSWERS + (COUNT if with_count else ""))
        self.scheme = rounds.create_scheme(self.organiser, "Food", plan, run_word="sample")
        deadline = timezone.now() + timedelta(days=7)
        self.round = rounds.create_round(self.organiser, self.scheme, name="Spring", deadline=deadline)
        listed = "".join(f"{name},{sample},1\n" for name, samples in self.given.items() for sample in samples)
        runs.import_runs(self.organiser, self.round, file("measurand,run,replicates\n" + listed))
        self.set_right_answers(RIGHT | {name: own for name, own in self.given.items() if name == "Count"})
        self.labs = {acronym: self.add_lab(acronym) for acronym in METHODS}
        (self.alpha, self.alpha_user), (self.beta, self.beta_user) = self.labs["ALPHA"], self.labs["BETA"]
        self.outsider = add_member(None, save_lab(None, None, acronym="GAMMA"), "gamma@example.org")
        rounds.move(self.organiser, self.round, State.OPEN)

    def set_right_answers(self, right):
        lines = "".join(f"{name},{sample},{answer}\n" for name, own in right.items() for sample, answer in own.items())
        runs.import_references(self.organiser, self.round, file("measurand,run,value\n" + lines))

    def results(self, acronym):
        lines = ["measurand,run,value,method"]
        for name, own in self.given.items():
            method = METHODS[acronym] if name == "Salmonella" else ""
            lines += [f"{name},{run},{UNUSUAL.get((acronym, name, run), own[run])},{method}" for run in own]
        return "\n".join(lines)

    def submit_and_evaluate(self):
        for acronym, (entry, _) in self.labs.items():
            self.submit(entry, self.results(acronym))
        return self.evaluate()
