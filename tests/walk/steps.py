"""Honest steps of an organiser and two labs, taken through the pages and the API, and a record of what they meant."""

import json
import tomllib
from dataclasses import dataclass, field
from decimal import Decimal

from django.urls import reverse

from ptportal.cases.models import Case
from ptportal.submissions.models import Submission
from tests.world import PLAN, upload

# Each unit as a fraction of the whole. ppm and ppb go with both kinds, which makes chains of changes possible.
SIZES = {"nmol/mol": "1e-9", "µmol/mol": "1e-6", "ppb": "1e-9", "ppm": "1e-6", "mg/kg": "1e-6", "µg/kg": "1e-9"}
MEASURANDS = ["NO2", "CO", "Pb", "Lead"]
PLANS = [
    'assigned_value = "reference"\nsigma_pt = {slope = 0.1, intercept = 0}\n',
    'assigned_value = "mean"\nsigma_pt = {slope = 0.2, intercept = 0}\ncensored = "half_limit"\n',
    'assigned_value = "median"\nsigma_pt = "5 ppb"\n[measurands.Pb]\nunit = "ppm"\n',
]
# Some of these would change what a stored answer means, and must then be refused.
SALMONELLA = [
    'answers = ["detected", "not detected"]\nsynonyms = { detected = ["+", "1"], "not detected" = ["-", "n.d."] }',
    'answers = ["detected", "not detected"]\nsynonyms = { detected = ["+"], "not detected" = ["-", "1"] }',
    'answers = ["present", "absent"]\nsynonyms = { present = ["detected", "+"], absent = ["not detected", "-"] }',
    'answers = ["not detected", "unclear", "detected"]\nordered = true',
    'answers = ["present", "unclear"]',
]
MEANINGS = {"detected": "yes", "present": "yes", "not detected": "no", "absent": "no", "unclear": "perhaps"}
ANSWERS = (200, 201, 202, 204, 302, 400, 409, 412)  # an honest step is done, or refused with a reason


def amount(text, unit):
    """What a number or an answer means, whatever its unit or spelling."""
    return MEANINGS.get(text) or Decimal(text) * Decimal(SIZES[unit])


@dataclass
class Lab:
    entry: object
    pages: object
    rest: object
    secrets: set = field(default_factory=set)  # what no other lab may read
    draft: dict = field(default_factory=dict)  # amounts by run id
    previews: list = field(default_factory=list)  # each with its address, and its amounts by run id

    @property
    def code(self):
        return self.entry.code


class Walk:
    plans = PLANS
    salmonella = SALMONELLA[0]  # its table in the plan; empty in a round without answers in words
    details = {}  # that each result has besides its values
    reference_details = {}

    def __init__(self, world, browse, api, random):
        self.world, self.round, self.random = world, world.round, random
        self.pages, self.rest = browse(world.organiser), api(world.organiser)
        self.labs = [
            Lab(entry, browse(user), api(user), {entry.lab.acronym})
            for entry, user in ((world.alpha, world.alpha_user), (world.beta, world.beta_user))
        ]
        self.meant = {}  # by receipt: the amounts of each run id
        self.unreleased = {"51.7319"}  # reference values that no released evaluation holds
        self.done = []  # the steps that were not refused
        world.write_the_report()
        if self.salmonella:
            assert self.put_plan(PLAN, self.salmonella)
            assert self.organise("POST", "runs", {"rows": [{"measurand": "Salmonella", "run": run} for run in "12"]})

    def put_plan(self, rules, salmonella):
        done = self.organise("PUT", "plan", {"plan": f"{rules}\n[measurands.Salmonella]\n{salmonella}"})
        if done:
            self.rules, self.salmonella = rules, salmonella
        return done

    def answer(self, run, *, picked=False):
        """A word that the plan allows for this run, and what it means today; None if the run takes numbers."""
        if run.measurand != "Salmonella":
            return None
        table = tomllib.loads(self.salmonella)
        answer = self.random.choice(table["answers"])
        words = [answer] if picked else [answer, answer.upper(), *table.get("synonyms", {}).get(answer, ())]
        return self.random.choice(words), [MEANINGS[answer]]

    def send(self, client, verb, url, body=None):
        response = client.generic(verb, url, json.dumps(body or {}), "application/json")
        assert response.status_code in ANSWERS, (url, response.content)
        return response

    def organise(self, verb, name, body=None, *arguments):
        return self.send(self.rest, verb, self.world.url(f"api:{name}", *arguments), body).status_code < 300

    def post(self, client, url, data):
        response = client.post(url, data)
        assert response.status_code in ANSWERS, url
        return response

    def number(self):
        """With so many digits that it is found only where it was put."""
        return f"{self.random.uniform(10, 99):.6f}1"

    def runs(self, lab=None):
        if lab is None:
            return list(self.round.runs.all())
        lab.entry.refresh_from_db()
        return lab.entry.runs()

    def save_runs(self, rows):
        """Through the grid, which replaces the table."""
        cells = {f"cell-{n}-{column}": value for n, row in enumerate(rows) for column, value in row.items()}
        return self.post(self.pages, self.world.url("round_runs"), cells).status_code == 302

    def run_rows(self):
        return [
            {name: getattr(run, name) for name in ("measurand", "run", "unit", "replicates")}
            | {"informational": "yes" if run.informational else ""}
            for run in self.runs()
        ]

    # The organiser's steps. Each says whether it was done.

    def change_unit(self):
        rows = self.run_rows()
        self.random.choice(rows)["unit"] = self.random.choice(list(SIZES))
        return self.save_runs(rows)

    def change_run(self):
        rows = self.run_rows()
        change = self.random.choice(
            [{"replicates": 1}, {"replicates": 3}, {"informational": "yes"}, {"informational": ""}]
        )
        self.random.choice(rows).update(change)
        return self.save_runs(rows)

    def add_run(self):
        row = {"measurand": self.random.choice(MEASURANDS), "run": self.random.choice("123"), "unit": "ppm"}
        return self.save_runs([*self.run_rows(), row])

    def remove_run(self):
        rows = self.run_rows()
        rows.remove(self.random.choice(rows))
        return self.save_runs(rows)

    def rename_measurand(self):
        rows = self.run_rows()
        old, new = self.random.choice(rows)["measurand"], self.random.choice(MEASURANDS)
        return self.save_runs([row | {"measurand": new} if row["measurand"] == old else row for row in rows])

    def set_reference(self):
        run, value = self.random.choice(self.runs()), self.number()
        if answer := self.answer(run):
            value = answer[0]
        else:
            self.unreleased.add(value)
        row = {"measurand": run.measurand, "run": run.run, "value": value, "standard_uncertainty": "0.5"}
        return self.organise("POST", "references", {"rows": [row]})

    def change_plan(self):
        return self.put_plan(self.random.choice(self.plans), self.salmonella)

    def change_answers(self):
        return self.put_plan(self.rules, self.random.choice(SALMONELLA))

    def change_entry(self):
        lab, offered = self.random.choice(self.labs), self.round.measurands
        chosen = self.random.sample(offered, self.random.randint(1, len(offered)))
        method = f"method-{self.random.getrandbits(32):x}"
        lab.secrets.add(method)
        body = {"measurands": chosen, "instruments": {chosen[0]: {"method": method}}}
        return self.organise("PATCH", "participation", body, lab.code)

    def rename_lab(self):
        lab, acronym = self.random.choice(self.labs), f"LAB{self.random.getrandbits(32):X}"
        lab.secrets.add(acronym)
        url = reverse("api:lab", args=[lab.entry.lab_id])
        return self.send(self.rest, "PATCH", url, {"acronym": acronym}).status_code == 200

    def remove_and_add_lab(self):
        """Possible until it has submitted. It gets a new code, and loses its draft."""
        lab = self.random.choice(self.labs)
        lab.entry.lab.refresh_from_db()
        if not self.organise("DELETE", "participation", None, lab.code):
            return False
        assert self.organise("POST", "participations", {"lab": lab.entry.lab.acronym})
        lab.entry, lab.draft, lab.previews = self.round.participations.get(lab=lab.entry.lab), {}, []
        return True

    def close_or_open(self):
        return self.organise("PATCH", "round", {"state": "review" if self.round.state == "open" else "open"})

    def exclude(self):
        lab, run = self.random.choice(self.labs), self.random.choice(self.runs())
        body = {"code": lab.code, "measurand": run.measurand, "run": run.run, "reason": "A leak."}
        return self.organise("POST", "exclusions", body)

    def enter_for_lab(self):
        return self.submit(self.rest)

    def evaluate(self):
        return self.job("evaluations")

    def release(self):
        return self.evaluate() and self.organise("POST", "release", None, self.round.evaluations.first().number)

    def issue(self, status=None):
        status = status or self.random.choice(["provisional", "final", "final"])
        signed = {"authoriser": "A. Signer", "authoriser_role": "Head", "reason": "A correction."}
        return self.evaluate() and self.job("reports", {"status": status, **signed})

    def amend(self):
        return self.organise("POST", "amendment", {"reason": "A correction."})

    def job(self, name, body=None):
        response = self.send(self.rest, "POST", self.world.url(f"api:{name}"), body)
        if response.status_code != 202:
            return False
        job = self.rest.get(response.json()["url"]).json()
        assert job["state"] == "done", job["message"]
        return True

    # The labs' steps.

    def results(self, lab):
        """Rows for some of the lab's runs, with a unit or without, and what they mean."""
        rows, amounts = [], {}
        runs = self.runs(lab)
        assert runs, "A lab has nothing to measure."
        for run in self.random.sample(runs, self.random.randint(1, len(runs))):
            if answer := self.answer(run):
                rows.append({"measurand": run.measurand, "run": run.run, "values": [answer[0], ""], "unit": ""})
                amounts[run.pk] = answer[1]
                continue
            values = [self.number() for _ in range(self.random.randint(2, 3))]
            unit = self.random.choice(["", "", "", run.unit, "ppb", "mg/kg" if run.unit.startswith("pp") else ""])
            rows.append({"measurand": run.measurand, "run": run.run, "values": values, "unit": unit})
            amounts[run.pk] = [amount(value, unit or run.unit) for value in values]
            lab.secrets.update(values)
        return rows, amounts

    def submit(self, client=None):
        lab = self.random.choice(self.labs)
        rows, amounts = self.results(lab)
        body = {"results": [row | self.details for row in rows], "lab": lab.code}
        response = self.send(client or lab.rest, "POST", self.world.url("api:submissions"), body)
        if response.status_code == 201:
            self.meant[response.json()["receipt"]] = amounts
        return response.status_code == 201

    def preview(self):
        lab = self.random.choice(self.labs)
        rows, amounts = self.results(lab)
        lines = ["measurand,run,unit,value_1,value_2,value_3"]
        lines += [",".join([row["measurand"], row["run"], row["unit"], *row["values"], ""][:6]) for row in rows]
        response = self.post(lab.pages, self.world.url("upload_new", lab.code), {"file": upload("\n".join(lines))})
        if response.status_code == 302:
            lab.previews.append((response["Location"], amounts))
        return response.status_code == 302

    def type_a_row(self):
        """Into the grid, in the unit that it shows, and with no more than the number sent."""
        lab = self.random.choice(self.labs)
        run, value = self.random.choice(self.runs(lab)), self.number()
        url = self.world.url("grid", lab.code)
        shown = lab.pages.get(url).context["grid"].cells
        if not lab.draft:
            newest = lab.entry.submissions.first()
            lab.draft = dict(self.meant[str(newest.receipt)]) if newest else {}
        lab.secrets.add(value)
        value, lab.draft[run.pk] = self.answer(run, picked=True) or (value, [amount(value, shown[str(run.pk)]["unit"])])
        cells = {f"cell-{run.pk}-value_{n}": text for n, text in enumerate([value, "", ""], 1)}
        return self.post(lab.pages, url, cells).status_code == 302

    def check_the_grid(self):
        lab = self.random.choice(self.labs)
        if not lab.draft:
            return False
        response = self.post(lab.pages, self.world.url("grid", lab.code), {"check": ""})
        if response.status_code != 302:
            return False
        amounts = {run.pk: lab.draft[run.pk] for run in self.runs(lab) if run.pk in lab.draft}
        done = self.confirm_at(lab, response["Location"], amounts)
        if done:
            lab.draft = {}
        return done

    def confirm(self):
        waiting = [lab for lab in self.labs if lab.previews]
        if not waiting:
            return False
        lab = self.random.choice(waiting)
        return self.confirm_at(lab, *lab.previews.pop(0))

    def confirm_at(self, lab, url, amounts):
        response = self.post(lab.pages, url, {"confirm": ""})
        if response.status_code == 302:
            self.meant[response["Location"].split("/")[-2]] = amounts
        return response.status_code == 302

    def withdraw(self):
        lab = self.random.choice(self.labs)
        entered = sorted({run.measurand for run in self.runs(lab)})
        body = {"withdrawn": self.random.sample(entered, self.random.randint(0, 1)), "reason": "A fault."}
        return self.send(lab.rest, "PATCH", self.world.url("api:participation", lab.code), body).status_code == 200

    def query_or_appeal(self):
        """Opened, and then settled with a correction of that one result."""
        lab = self.random.choice(self.labs)
        newest = lab.entry.submissions.first()
        if newest is None or self.round.is_locked:
            return False
        run, is_appeal = self.random.choice(list(newest.results.order_by("id"))).run, self.round.is_released
        asker, corrector = (lab.rest, self.rest) if is_appeal else (self.rest, lab.rest)
        body = {"kind": "appeal" if is_appeal else "query", "code": lab.code, "text": "Please look again."}
        body |= {"measurand": run.measurand, "run": run.run}
        if self.send(asker, "POST", self.world.url("api:cases"), body).status_code != 201:
            return False
        messages, value = self.world.url("api:case_messages", Case.objects.latest("id").pk), self.number()
        if is_appeal:
            self.send(self.rest, "POST", messages, {"text": "You are right.", "outcome": "upheld"})
        lab.secrets.add(value)
        value, amounts = self.answer(run) or (value, [amount(value, run.unit)])
        correction = {"text": "A typing error.", "correction": {"value_1": value, "unit": run.unit}}
        response = self.send(corrector, "POST", messages, correction)
        assert response.status_code < 300, response.content
        self.meant[str(Submission.objects.latest("id").receipt)] = self.meant[str(newest.receipt)] | {run.pk: amounts}
        if lab.draft:
            lab.draft[run.pk] = amounts
        return True

    def own_edits(self):
        """The weights of the steps that only this kind of round has."""
        return {self.change_answers: 3}

    def make_scorable(self):
        """Whatever has gone before, gives the round a result with a score, so that it can be reported."""
        self.amend()
        lab, run, value = self.labs[0], {"measurand": "Zn", "run": "last"}, self.number()
        lab.secrets.add(value)
        assert self.put_plan(self.plans[0], self.salmonella)
        assert self.organise("POST", "runs", {"rows": [run | {"unit": "ppm"}]})
        assert self.organise("POST", "references", {"rows": [run | {"value": "50"} | self.reference_details]})
        assert self.organise("PATCH", "participation", {"measurands": []}, lab.code)
        body = {"lab": lab.code, "results": [run | {"values": [value]} | self.details]}
        receipt = self.send(self.rest, "POST", self.world.url("api:submissions"), body).json()["receipt"]
        self.meant[receipt] = {self.round.runs.get(**run).pk: [amount(value, "ppm")]}
        return True

    def authorise(self):
        return self.issue("final")

    def steps(self, count):
        """Gives `count` random steps that are done. Two thirds of the way and at the end, a final report is due."""
        for end in (2 * count // 3, count):
            while len(self.done) < end:
                yield self.random_step(len(self.done) / count)
            if not self.round.reports.filter(status="final").exists():
                yield self.make_scorable
            yield self.authorise
            yield self.amend

    def random_step(self, progress):
        """A round is mostly filled in first, and released later; but any step may come at any time."""
        self.round.refresh_from_db()
        edits = [self.change_unit, self.change_unit, self.change_run, self.add_run, self.remove_run]
        edits += [self.rename_measurand, self.set_reference, self.change_plan, self.change_entry, self.rename_lab]
        edits += [self.remove_and_add_lab, self.exclude, self.enter_for_lab, self.evaluate, self.query_or_appeal]
        entries = [self.submit, self.preview, self.confirm, self.type_a_row, self.check_the_grid, self.withdraw]
        weights = dict.fromkeys(edits, 1.0) | dict.fromkeys(entries, 2.0 if self.round.state == "open" else 0.3)
        weights |= self.own_edits()
        weights[self.change_unit] = 5
        weights[self.close_or_open] = 8 if self.round.state == "review" else 0.3
        weights[self.release] = weights[self.issue] = 2 if progress > 0.5 else 0.05
        weights[self.amend] = 30 if self.round.is_locked else 0.2
        return self.random.choices(list(weights), list(weights.values()))[0]
