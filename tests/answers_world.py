"""A small open, confidential round that mixes answers in words with a count. Its data are simulated."""

from datetime import timedelta

from django.utils import timezone

from ptportal.accounts.services import add_organiser
from ptportal.plans.rounds import read_plan
from ptportal.schemes.models import State
from ptportal.schemes.services import rounds, runs
from ptportal.schemes.services.samples import name_samples
from tests.world import World, file

PLAN = """
pass_mark = 80
repeat_rule = false
[measurands.Salmonella]
answers = ["detected", "not detected"]
synonyms = { detected = ["pos", "+", "TRUE"], "not detected" = ["neg", "-", "n.d.", "0", "FALSE"] }
[measurands.Organism]
answers = ["Listeria monocytogenes", "Listeria innocua", "Listeria spp."]
near = { "Listeria monocytogenes" = ["Listeria spp."] }
[measurands.Growth]
answers = ["-", "1", "2", "+++"]
ordered = true
steps = 1
assigned_value = "median"
[measurands.Count]
unit = "CFU/g"
transform = "log10"
sigma_pt = 0.25
"""
RIGHT = (
    "measurand,run,value\nSalmonella,A,pos\nSalmonella,B,-\n"
    "Organism,A,listeria monocytogenes\nOrganism,B,Listeria innocua\n"
)
HEADER = "sample,Salmonella,Organism,Growth,Count\n"
ALPHA = HEADER + "A,+,Listeria monocytogenes,2,1200\nB,n.d.,Listeria innocua,-,310\n"
BETA = HEADER + "A,Not Detected,Listeria spp.,+++,1500\nB,0,Listeria spp.,2,280\n"


class AnswersWorld(World):
    def __init__(self):
        self.organiser = add_organiser(None, "organiser@example.org")
        self.scheme = rounds.create_scheme(self.organiser, "Microbiology", read_plan("plan", PLAN), run_word="sample")
        deadline = timezone.now() + timedelta(days=7)
        self.round = rounds.create_round(self.organiser, self.scheme, name="Panel", deadline=deadline)
        name_samples(self.organiser, self.round, samples=["A", "B"], measurands=list(self.round.plan.measurands))
        runs.import_references(self.organiser, self.round, file(RIGHT))
        self.alpha, self.alpha_user = self.add_lab("ALPHA")
        self.beta, self.beta_user = self.add_lab("BETA")
        rounds.move(self.organiser, self.round, State.OPEN)

    def submit_and_evaluate(self):
        self.submit(self.alpha, ALPHA)
        self.submit(self.beta, BETA)
        return self.evaluate()
