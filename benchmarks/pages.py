"""Each page of a simulated round of 150 labs × 200 analytes × 2 samples, against the same page of the JRC round.

Run from the repository's root: python -m benchmarks.pages
"""

import argparse
import re
import sys
from collections.abc import Callable
from datetime import timedelta
from statistics import median
from time import perf_counter, process_time
from typing import Any, NamedTuple

import numpy as np

from benchmarks.portal import scratch_portal

LABS, ANALYTES, SAMPLES = 150, 200, ("A", "B")
METHODS = ("ICP-MS", "ICP-OES", "AAS")
SLUG, LAB_USER = "large", "simulated@example.org"
PLAN = 'assigned_value = "algorithm_a"\nsigma_pt = { percent = 10 }\ncensored = "judged"\nrepeat_rule = false\n'
MOST_TIMES_AS_LONG = 3

OF_THE_EVALUATION = ("evaluation", "measurand", "run", "youden", "not_satisfactory")
ORGANISERS_OF_THE_EVALUATION = ("findings",)
ORGANISERS_OF_THE_ROUND = (
    *("round", "round_settings", "round_plan", "round_rules", "round_runs", "round_references", "round_measurements"),
    *("round_exclusions", "what_if", "round_labs", "cases", "reports", "report_narrative"),
    *("report_issue", "round_measurands"),
)


class Page(NamedTuple):
    reader: str
    name: str


def simulated_results(acronyms: list[str], levels: dict[tuple[str, str], float]) -> str:
    """Results scatter by 7 %. One in a hundred is a "<", and one in a thousand is a thousand times too high."""
    random = np.random.default_rng(13528)
    lines = ["lab,measurand,run,value,method"]
    for acronym in acronyms:
        method = random.choice(METHODS)
        for (analyte, sample), level in levels.items():
            value, chance = level * random.normal(1, 0.07), random.random()
            if chance < 0.001:
                value *= 1000
            typed = f"<{level / 2:.2f}" if chance > 0.99 else f"{value:.3f}"
            lines.append(f"{acronym},{analyte},{sample},{typed},{method}")
    return "\n".join(lines)


def make_round() -> None:
    """Through the services, up to a released evaluation."""
    from django.utils import timezone

    from ptportal.accounts.models import Lab
    from ptportal.accounts.services import add_member
    from ptportal.evaluations.services import evaluate_now, release
    from ptportal.plans.rounds import read_plan
    from ptportal.schemes.models import State
    from ptportal.schemes.services import participations, rounds, runs
    from ptportal.submissions.models import Origin
    from ptportal.submissions.services import submit
    from ptportal.tables.model import File

    levels = {(f"Analyte {n:03}", sample): 5 + n / 4 + i for n in range(ANALYTES) for i, sample in enumerate(SAMPLES)}
    units = "".join(f'[measurands."Analyte {n:03}"]\nunit = "µg/L"\n' for n in range(ANALYTES))
    scheme = rounds.create_scheme(None, "Large, simulated", read_plan("plan", PLAN + units), run_word="sample")
    round = rounds.create_round(
        None, scheme, slug=SLUG, name="Large, simulated", deadline=timezone.now() + timedelta(1)
    )
    programme = "".join(f"{analyte},{sample},1\n" for analyte, sample in levels)
    runs.import_runs(None, round, File("runs.csv", f"measurand,run,replicates\n{programme}".encode()))
    labs = Lab.objects.bulk_create(Lab(acronym=f"SIM{number:03}") for number in range(LABS))
    add_member(None, labs[0], LAB_USER)
    participations.add_labs(None, round, labs)
    rounds.move(None, round, State.OPEN)
    results = simulated_results([lab.acronym for lab in labs], levels)
    submit(None, round, None, Origin.IMPORT, File("results.csv", results.encode()))
    evaluate_now(None, round)
    release(None, round.evaluations.first())


def addresses(slug: str, lab_user: Any) -> dict[Page, str]:
    from django.urls import reverse

    from ptportal.schemes.models import Participation

    entry = Participation.objects.visible_to(lab_user).get(round__slug=slug)
    evaluation = entry.round.evaluations.first()
    position = evaluation.scores.filter(code=entry.code).first().position
    scores = {name: reverse(name, args=[slug, evaluation.number]) for name in OF_THE_EVALUATION}
    scores["evaluation, worst first"] = scores["evaluation"] + "?sort=worst"
    scores["evaluation, by verdict"] = scores["evaluation"] + "?verdict=unsatisfactory"
    scores["lab_scores"] = reverse("lab_scores", args=[slug, evaluation.number, entry.code])
    scores["explanation"] = reverse("explanation", args=[slug, evaluation.number, position])
    participation = {
        "participation": reverse("participation", args=[slug, entry.code]),
        "grid": reverse("grid", args=[slug, entry.code]),
        "receipt": reverse("receipt", args=[entry.submissions.first().receipt]),
    }
    organisers = {name: reverse(name, args=[slug, evaluation.number]) for name in ORGANISERS_OF_THE_EVALUATION}
    organisers |= {name: reverse(name, args=[slug]) for name in ORGANISERS_OF_THE_ROUND}
    labs = {"reports": reverse("reports", args=[slug])}
    return {
        **{Page("organiser", name): url for name, url in (scores | organisers | participation).items()},
        **{Page("lab", name): url for name, url in (scores | participation | labs).items()},
    }


def signed_in(user: Any) -> Any:
    from django.test import Client

    client = Client(SERVER_NAME="localhost")
    client.force_login(user)
    return client


def seconds(client: Any, url: str, clock: Callable[[], float]) -> float:
    start = clock()
    answer = client.get(url, follow=True)
    elapsed = clock() - start
    assert answer.status_code == 200, (url, answer.status_code)
    return elapsed


def compare(only: str, turns: int, clock: Callable[[], float]) -> list[Page]:
    """Prints each page's times, and gives those that are too slow. The rounds take turns, so that load slows both."""
    from ptportal.accounts.models import User
    from ptportal.demo import load

    organiser = signed_in(User.objects.get(email=load.ORGANISER))
    rounds = []
    for slug, email in (("jrc-2024", load.LAB_USER), (SLUG, LAB_USER)):
        user = User.objects.get(email=email)
        rounds.append(({"organiser": organiser, "lab": signed_in(user)}, addresses(slug, user)))
    too_slow = []
    print(f"{'Reader':<10}{'Page':<26}{'JRC':>8}{'Large':>11}{'Ratio':>7}   The large round's first view")
    for page in (page for page in rounds[0][1] if re.search(only, page.name)):
        first, *later = [
            [seconds(clients[page.reader], urls[page], clock) for clients, urls in rounds] for _ in range(1 + turns)
        ]
        jrc, large = map(median, zip(*later, strict=True))
        times = f"{jrc * 1000:5.0f} ms{large * 1000:8.0f} ms{large / jrc:7.1f}{first[1] * 1000:8.0f} ms"
        print(f"{page.reader:<10}{page.name:<26}{times}", flush=True)
        if large > MOST_TIMES_AS_LONG * jrc:
            too_slow.append(page)
    return too_slow


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--server", help="postgres://USER@HOST/postgres; without it, SQLite")
    place.add_argument("--keep", metavar="FOLDER", help="keep the SQLite portal there, and use it again")
    parser.add_argument("--only", default="", help="a regular expression for the names of the pages")
    parser.add_argument("--turns", type=int, default=7)
    options = parser.parse_args()
    with scratch_portal(options.server, options.keep):
        from ptportal.core import mail
        from ptportal.demo.load import load_demo
        from ptportal.schemes.models import Round

        load_demo()
        if not Round.objects.filter(slug=SLUG).exists():
            with mail.muted():
                make_round()
        # SQLite works in this process, so processor time is the whole cost, and other load does not blur it.
        too_slow = compare(options.only, options.turns, perf_counter if options.server else process_time)
    if too_slow:
        sys.exit(f"More than {MOST_TIMES_AS_LONG} times as long: {', '.join(map(' '.join, too_slow))}")


if __name__ == "__main__":
    main()
