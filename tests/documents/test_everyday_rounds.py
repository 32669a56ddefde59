"""What the documents say of water, clinical and calibration rounds. The figures are worked by hand."""

from datetime import UTC, datetime
from unittest.mock import patch

from django.urls import reverse

from ptportal import documents
from ptportal.accounts.services import add_member, save_lab
from ptportal.core.models import Mail
from ptportal.evaluations.services import evaluate_now
from ptportal.reports.content import lab_contents
from ptportal.reports.models import Status
from ptportal.reports.narrative import save_narrative
from ptportal.reports.services import request_report, start_amendment
from ptportal.schemes.models import Round
from ptportal.schemes.services import participations, runs
from ptportal.submissions.arrivals import record_arrival
from ptportal.submissions.models import Origin
from ptportal.submissions.services import submit
from tests.documents import rounds
from tests.documents.test_documents import URL, blank, text
from tests.world import file


def provider_of(programme, plan, header, lines, references="", word="sample"):
    labs = dict.fromkeys(line.split(",")[0] for line in lines)
    provider = rounds.Provider(file("measurand,run,unit\n" + programme), [{"lab": lab} for lab in labs], plan)
    Round.objects.update(run_word=word)
    provider.round.refresh_from_db()
    if references:
        runs.import_references(provider.organiser, provider.round, file(references))
    provider.receive(file("\n".join([header, *lines])))
    return provider


def own_content(provider, content, acronym):
    evaluation = provider.round.evaluations.first()
    own = next(own for lab, own in lab_contents(content, evaluation) if lab["acronym"] == acronym)
    return own, own["labs"][0]["label"]


def lab_text(provider, content, acronym):
    return text(documents.lab_report(*own_content(provider, content, acronym)))


def water(censored="judged"):
    """Pb has X = 9.4 and σpt = 0.94. Hg is absent. W5 has phosphate a thousand times too high."""
    plan = f"""
        assigned_value = "reference"
        sigma_pt = {{ percent = 10 }}
        censored = "{censored}"
        repeat_rule = false
    """
    results = {
        "W1": ("<1", "0.35", "0.31"),
        "W2": ("<20", "<0.05", "0.30"),
        "W3": ("9.4", "n.d.", "0.32"),
        "W4": ("9.0", "0.02", "0.29"),
        "W5": ("9.9", "<0.1", "310"),
    }
    lines = [
        f"{lab},{measurand},A,{value}"
        for lab, values in results.items()
        for measurand, value in zip(("Pb", "Hg", "Phosphate"), values, strict=True)
    ]
    references = "measurand,run,value\nPb,A,9.4\nHg,A,<0.1\nPhosphate,A,0.31\n"
    return provider_of("Pb,A,µg/L\nHg,A,µg/L\nPhosphate,A,mg/L\n", plan, "lab,measurand,run,value", lines, references)


def test_a_water_round_counts_false_results_and_says_what_was_not_judged(portal):
    provider = water()
    content = provider.content()
    whole = text(documents.round_report(content))
    for part in (
        "15 results came in for 3 measurands in 1 sample",
        "Of 14 results judged: 11 satisfactory (78.6 %) and 3 unsatisfactory (21.4 %)",
        "1 false negative and 1 false positive. 1 result was not judged",
        "Absent (<0.1)",
        "10 % of X",
        "It is a false negative",
        "A number above L is a false positive",
        "! 388 ",  # 2.8 × 309.695 / √5, as it always was
        "1 value of R, marked !, rests on a suspected blunder",
    ):
        assert part in whole
    for unused in (" En ", "Run", "take part again", "peer group", "pass mark", "δE", "Nominal", "nominates", "A zero"):
        assert unused not in whole
    own = lab_text(provider, content, "W1")
    assert "Pb, sample A: you reported <1, but the assigned value is 9.4 µg/L. This is a false negative." in own
    assert "Hg, sample A: you reported 0.35, but the item holds less than 0.1 µg/L. This is a false positive." in own


def test_a_lab_is_told_of_a_contradicted_limit_that_gets_no_verdict(portal):
    provider = water("not_scored")
    content = provider.content()
    own = lab_text(provider, content, "W1")
    assert "you reported <1, but the assigned value is 9.4 µg/L. Your limit contradicts it" in own
    assert "1 result was not judged" in own
    assert "contradicts" not in lab_text(provider, content, "W2")


def test_the_issue_page_links_each_counted_blunder_to_its_exclusion(portal, browse):
    provider = water()
    round, entry = provider.round, provider.entries["W5"]
    evaluate_now(provider.organiser, round)
    client, page = browse(provider.organiser), reverse("report_issue", args=[round.slug]) + "?status=provisional"
    link = f"{reverse('round_exclusions', args=[round.slug])}?lab={entry.code}&amp;measurand=Phosphate&amp;run=A"
    assert link in client.get(page).text
    action, ticked = reverse("report_action", args=[round.slug]), {"exclude": "", "reason": "Wrong unit", "blunder": 0}
    assert "has changed since this list" in client.post(action, ticked | {"evaluation": 2}, follow=True).text
    assert not entry.exclusions.exists()
    client.post(action, ticked | {"evaluation": 1})
    assert [(each.run.measurand, each.reason) for each in entry.exclusions.all()] == [("Phosphate", "Wrong unit")]
    assert provider.content()["outlying"] == []
    assert link not in client.get(page).text


def clinical():
    """The medians of LDH are 100 (wet) and 250 (dry), and of all glucose 100. C7 alone uses its glucose method."""
    plan = """
        assigned_value = "median"
        judge_by = "limit"
        delta_e = { percent = 10 }
        sigma_pt = "delta_e"
        peer_groups = { min_size = 3, fallback = "all" }
        pass_mark = 80
        repeat_rule = false
    """
    ldh = [(98, "Wet"), (99, "Wet"), (101, "Wet"), (120, "Wet"), (245, "Dry"), (250, "Dry"), (275, "Dry")]
    lines = [f"C{n},LDH,1,{value},{method}" for n, (value, method) in enumerate(ldh, 1)]
    lines += [f"C{n},Glucose,1,{96 + n},Hexokinase" for n in range(1, 7)] + ["C7,Glucose,1,103.7,Rare oxidase"]
    return provider_of("LDH,1,U/L\nGlucose,1,mg/dL\n", plan, "lab,measurand,run,value,method", lines)


def test_a_clinical_round_goes_by_limits_within_groups_and_hides_a_rare_method(portal):
    provider = clinical()
    content = provider.content()
    whole = text(documents.round_report(content))
    code = {acronym: entry.code for acronym, entry in provider.entries.items()}
    for part in (
        "By the limit δE, of 14 results judged: 13 satisfactory (92.9 %) and 1 unsatisfactory (7.1 %)",
        "6 of 7 laboratories reached the pass mark of 80 % for the whole round",
        "rest on a consensus of only 3 to 7 results",
        "Dry ! 3 250",
        f"{code['C7']} G1 275 100 %",  # exactly on the limit of 25
        f"{code['C4']} G2 120 ▲ 200 %",
        "A group needs 3 results",
        "Results for Glucose are not given by code",
    ):
        assert part in whole
    for hidden in ("Rare", "103.7", f"{code['C1']} Hexokinase", "peer group: Hexokinase", "questionable between"):
        assert hidden not in whole

    own = lab_text(provider, content, "C7")
    for part in ("Rare oxidase", "103.7", "held against all results", "Dry ! 3 250", "you reached the pass mark"):
        assert part in own
    certificate = text(documents.certificate(*own_content(provider, content, "C4"), "ABCD", URL))
    assert "80 % not reached: 1 of 2 judged results satisfactory" in certificate
    assert "Pass mark reached Glucose Not reached LDH" in certificate


def test_an_amendment_and_its_mail_tell_of_the_one_verdict(portal):
    provider = clinical()
    organiser, round = provider.organiser, provider.round
    save_narrative(organiser, round, rounds.NARRATIVE)

    def issue():
        evaluate_now(organiser, round)
        with patch.multiple(documents, round_report=blank, lab_report=blank, certificate=blank):
            request_report(organiser, round, Status.FINAL, authoriser="Ada Example", authoriser_role="Head")
        round.refresh_from_db()

    add_member(organiser, provider.entries["C4"].lab, "c4@example.org")
    issue()
    start_amendment(organiser, round, "An appeal was upheld.")
    results = "measurand,run,value,method\nLDH,1,108,Wet\nGlucose,1,100,Hexokinase\n"
    submit(organiser, round, provider.entries["C4"], Origin.FILE, file(results), reason="On appeal.")
    own = lab_text(provider, provider.content(), "C4")
    assert "200 % → 80 % " in own
    assert "Verdict: unsatisfactory → satisfactory" in own
    assert "z or z′:" not in own
    assert "1 result was corrected after the deadline" in own
    assert "1 108 ‡" in own
    issue()
    mail = Mail.objects.latest("id").body
    assert "- LDH, sample 1: Verdict: unsatisfactory → satisfactory\n" in mail
    for told in (own, mail):
        assert "Pass mark for LDH: not reached → reached" in told


def test_only_the_lab_reads_its_further_entries_dates_and_comments(portal):
    plan = 'assigned_value = "mean"\nsigma_pt = 1\nscore = "z"\nentries = 2\n'
    lines = [f"E{n},Ca,A,{value},,,," for n, value in enumerate((48, 49, 50), 2)]
    lines += ["E1,Ca,A,57.7,Bench,no,2024-03-11,", "E1,Ca,A,51,Plasma,yes,2024-03-12,Loose cap"]
    provider = provider_of("Ca,A,mg/L\n", plan, "lab,measurand,run,value,entry,nominated,date,comment", lines)
    content = provider.content()
    whole, own = text(documents.round_report(content)), lab_text(provider, content, "E1")
    assert "of 4 results judged: 4 satisfactory" in whole
    assert "of 1 result judged: 1 satisfactory" in own
    assert "1 verdict, for Ca, rests on a consensus of only 4 results" in own
    for private in ("57.7", "▲ 8.20", "Bench, not nominated", "Plasma, nominated", "2024-03-12", "Loose cap"):
        assert private in own
        assert private not in whole


def test_a_late_result_shows_when_it_arrived_and_a_mean_says_that_it_has_a_blunder(portal):
    lines = [f"M{n},Ca,A,{value}" for n, value in enumerate((48, 49, 50, 51, 52))]
    provider = provider_of("Ca,A,mg/L\n", 'assigned_value = "mean"', "lab,measurand,run,value", lines)
    organiser, round = provider.organiser, provider.round
    [entry] = participations.add_labs(organiser, round, [save_lab(organiser, None, acronym="POST", name="")])
    submit(organiser, round, entry, Origin.FILE, file("measurand,run,value\nCa,A,50000\n"), reason="By post.")
    record_arrival(organiser, entry.submissions.get(), datetime(2024, 5, 9, 14, 30, tzinfo=UTC), "The postmark.")
    own = lab_text(provider, provider.content(), "POST")
    assert "Submitted late (arrived 9 May 2024, 14:30 UTC)" in own
    assert "X is a mean that takes in a suspected blunder or an outlier for Ca, sample A" in own


def calibration():
    """X = 100 ± 0.03. K2 is 0.097 high with U = 0.04, so its En is 0.097 / 0.05."""
    plan = 'assigned_value = "reference"\njudge_by = "en"\nrepeat_rule = false\n'
    lines = ["K1,Mass,100 g,100.01,0.04", "K2,Mass,100 g,100.097,0.04"]
    references = "measurand,run,value,expanded_uncertainty\nMass,100 g,100,0.03\n"
    header = "lab,measurand,run,value,expanded_uncertainty"
    return provider_of("Mass,100 g,g\n", plan, header, lines, references, word="point")


def test_a_calibration_is_judged_by_en_and_has_no_z(portal):
    provider = calibration()
    content = provider.content()
    for printed in (lab_text(provider, content, "K2"), text(documents.round_report(content))):
        assert "1 unsatisfactory" in printed
        assert "d (g) U(d) (g) En" in printed
        assert "0.097 0.050 ▲ 1.94" in printed
        assert "Each result has one verdict, which goes by En." in printed
        for unused in ("σpt", " z ", "z′", "consensus of only"):
            assert unused not in printed
