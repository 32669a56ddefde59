"""SQLite refuses an expression that is 1,000 deep, so no query may have one OR for each run or round."""

from ptportal.core.models import Job
from ptportal.evaluations.models import Evaluation, Release
from ptportal.reports import trends
from ptportal.schemes.models import Round, Run
from tests.world import content


def test_a_thousand_runs_for_information(world, browse, api):
    Run.objects.bulk_create(
        Run(round=world.round, position=10 + n, measurand=f"M{n}", run="1", unit="g", informational=True)
        for n in range(1000)
    )
    world.submit(world.add_lab("DELTA")[0], "measurand,run,value\nM999,1,4.39\n")
    world.released()
    for user, aside in ((world.organiser, 1), (world.alpha_user, 0)):
        pages, rest = browse(user), api(user)
        assert pages.get(world.url("evaluation", 1)).status_code == 200
        assert content(pages.get(world.url("download", 1, "scores", "csv"))).count(b"\n") == 1 + 5 + aside
        lists = [rest.get(world.url("api:scores"), {"informational": wanted}) for wanted in ("false", "true")]
        assert [len(answer.json()["results"]) for answer in lists] == [5, aside]


def test_a_labs_trend_across_a_thousand_rounds(world):
    world.released()
    rounds = Round.objects.bulk_create(Round(scheme=world.scheme, slug=f"r{n}", name=f"R{n}") for n in range(1000))
    empty = dict.fromkeys(("programme", "references", "measurements", "exclusions", "runs", "repeats", "tallies"), ())
    # In these rounds ALPHA has the code that BETA has in the real one.
    labs = [{"id": world.alpha.lab_id, "code": world.beta.code}]
    jobs = Job.objects.bulk_create(Job(kind="evaluate", subject_id=each.pk) for each in rounds)
    evaluations = Evaluation.objects.bulk_create(
        Evaluation(round=each, job=job, number=1, revision=0, labs=labs, **empty)
        for each, job in zip(rounds, jobs, strict=True)
    )
    Release.objects.bulk_create(Release(evaluation=each) for each in evaluations)
    found = trends.lab_scores(world.scheme, world.alpha.lab)
    assert [(row["measurand"], row["run"]) for row in found] == [("NO2", "1"), ("NO2", "2"), ("CO", "1")]
