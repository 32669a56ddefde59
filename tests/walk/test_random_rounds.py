"""Takes a round through random honest steps, and checks after each that it can still be trusted.

`WALKS=50` with `--long` takes more and longer walks. A failure prints its steps, and its seed repeats them.
"""

import hashlib
import html
import os
import re
from random import Random

import pytest
from django.urls import reverse

from ptportal.core.models import AuditEntry, Mail
from ptportal.evaluations.models import Evaluation
from ptportal.reports.models import LabDocument
from ptportal.schemes.models import Run
from ptportal.submissions.models import Submission
from tests.walk.comparison import ComparisonWalk
from tests.walk.steps import MEANINGS, Walk, amount
from tests.world import content, pdf_text

SEEDS = range(int(os.environ.get("WALKS", 2)))
STEPS = 50 if "WALKS" in os.environ else 26
LINKS = 4 if "WALKS" in os.environ else 2  # that each person follows after each step


class Checks:
    def __init__(self, walk):
        self.walk, self.world = walk, walk.world
        self.random = Random(0)  # its own, so that a page with another link changes no step
        self.issued = {}  # digests by address
        self.checked = set()  # evaluations, which never change

    def receipts_open_and_mean_what_they_meant(self):
        assert {str(each) for each in Submission.objects.values_list("receipt", flat=True)} == set(self.walk.meant)
        runs = {(run.measurand, run.run): run.pk for run in Run.objects.all()}
        for lab in self.walk.labs:
            for receipt in lab.entry.submissions.values_list("receipt", flat=True):
                assert lab.pages.get(reverse("receipt", args=[receipt])).status_code == 200
                results = lab.rest.get(self.world.url("api:submission", receipt)).json()["results"]
                stored = {
                    runs[row["measurand"], row["run"]]: [amount(value, row["unit"]) for value in row["values"] if value]
                    for row in results
                }
                assert stored == self.walk.meant[str(receipt)]

    def scores_are_of_what_was_meant(self):
        for evaluation in Evaluation.objects.exclude(pk__in=self.checked):
            self.checked.add(evaluation.pk)
            runs = {run.pk: run for run in Run.objects.all()}
            expected, answers = {}, {}
            for lab in self.walk.labs:
                lab.entry.refresh_from_db()
                newest = lab.entry.submissions.first()
                for pk, amounts in self.walk.meant[str(newest.receipt)].items() if newest else ():
                    run = runs[pk]
                    if run.measurand in lab.entry.withdrawn:
                        continue
                    if run.measurand == "Salmonella":
                        [answers[lab.code, run.measurand, run.run]] = amounts
                    else:
                        mean = sum(amounts) / len(amounts) / amount("1", run.unit)
                        expected[lab.code, run.measurand, run.run] = float(mean)
            scores = {(score.code, score.measurand, score.run): score for score in evaluation.scores.all()}
            assert {key: MEANINGS[score.answer] for key, score in scores.items() if score.answer} == answers
            means = {key: score.mean for key, score in scores.items() if not score.answer}
            assert means == pytest.approx(expected, rel=1e-12)

    def issued_files_are_unchanged(self):
        for report in self.walk.round.reports.all():
            self._is_unchanged(self.walk.labs[0], self.world.url("report_file", report.revision), self.walk.labs)
        for lab in self.walk.labs:
            others = [other for other in self.walk.labs if other is not lab]
            for document in LabDocument.objects.filter(participation=lab.entry):
                url = self.world.url("document_file", document.report.revision, lab.code, document.kind)
                self._is_unchanged(lab, url, others)

    def _is_unchanged(self, lab, url, unnamed):
        pdf = content(lab.pages.get(url))
        if url not in self.issued:  # the round's report prints every lab's results, but no lab's name or method
            text = pdf_text(pdf)
            assert [word for each in unnamed for word in each.secrets if word[0].isalpha() and word in text] == []
        digest = hashlib.sha256(pdf).hexdigest()
        assert self.issued.setdefault(url, digest) == digest

    def no_lab_sees_what_it_should_not(self):
        for evaluation in Evaluation.objects.filter(release__isnull=False):
            self.walk.unreleased -= {reference["value"] for reference in evaluation.references}
            self.walk.unreleased -= {row["values"][0] for row in evaluation.measurements.get("pilot", ())}
        for lab in self.walk.labs:
            others = {secret for other in self.walk.labs if other is not lab for secret in other.secrets}
            seen = list(self._browse(lab.pages, self.world.url("participation", lab.code)))
            for name, query in (("runs", {}), ("scores", {}), ("scores", {"informational": "true"})):
                response = lab.rest.get(self.world.url(f"api:{name}"), query)
                assert response.status_code == 200
                seen.append((name, response.text))
                assert self.walk.round.is_released or not any(
                    row["assigned_answer"] for row in response.json()["results"]
                )
            informational = response.json()["results"]
            assert {row["code"] for row in informational if row["code"] != lab.code} == set()
            addresses = lab.entry.lab.memberships.values("user__email")
            seen += Mail.objects.filter(to__in=addresses).values_list("subject", "body")
            # The mean of a single value is that value, and after release the means are public.
            public = self._single_values() if self.walk.round.is_released else set()
            for place, text in seen:
                assert [secret for secret in others - public | self.walk.unreleased if secret in text] == [], place

    def _single_values(self):
        results = Submission.objects.values_list("results__replicates", flat=True)
        return {replicates.strip() for replicates in results if len(replicates.split()) == 1}

    def the_organisers_pages_open(self):
        list(self._browse(self.walk.pages, self.world.url("round")))

    def _browse(self, client, url):
        """Follows links within the round at random. None may lead nowhere."""
        for _ in range(LINKS + 1):
            response = client.get(url, follow=True)
            assert response.status_code == 200, url
            if not response["Content-Type"].startswith("text/html"):
                return
            yield url, response.text
            links = re.findall(r'href="(/(?:rounds|receipts|cases|schemes)/[^"#]*)', response.text)
            url = html.unescape(self.random.choice(links)) if links else "/"


@pytest.mark.long
@pytest.mark.parametrize("seed", SEEDS)
def test_a_round_can_be_trusted_after_any_honest_steps(world, browse, api, seed):
    take(Walk(world, browse, api, Random(seed)))


@pytest.mark.long
@pytest.mark.parametrize("seed", SEEDS if "WALKS" in os.environ else [0])
def test_so_can_a_comparison(world, browse, api, seed):
    walk = ComparisonWalk(world, browse, api, Random(seed))
    for step in (walk.change_plan, walk.submit, walk.set_readings, walk.choose_inside):
        assert step()
    take(walk)


def take(walk):
    checks = Checks(walk)
    for step in walk.steps(STEPS):
        before = AuditEntry.objects.count()
        print(step.__name__, end=": ")
        is_done = step()
        print("done" if is_done else "refused")
        if not is_done and AuditEntry.objects.count() == before:
            continue  # nothing has changed
        walk.done.append(step.__name__ if is_done else "in part")
        walk.round.refresh_from_db()
        checks.receipts_open_and_mean_what_they_meant()
        checks.scores_are_of_what_was_meant()
        checks.issued_files_are_unchanged()
        checks.no_lab_sees_what_it_should_not()
        checks.the_organisers_pages_open()
    if "WALKS" not in os.environ:  # or a change could leave these few walks with nothing to check
        assert {"change_unit", "authorise", "amend"} <= set(walk.done)
