"""The grid of measurands, naming the samples, registering, and trying peer groups."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from ptportal.accounts.models import Lab
from ptportal.accounts.services import add_member, add_organiser, save_lab
from ptportal.core.errors import Refused
from ptportal.plans.rounds import read_plan
from ptportal.schemes.models import Round, Scheme, State
from ptportal.schemes.services import participations, registrations, rounds, runs, samples
from ptportal.submissions.models import Origin
from ptportal.submissions.services import submit
from tests.world import file

PLAN = """
assigned_value = "median"
[measurands.pH]
sigma_pt = 0.1
[measurands.Pb]
unit = "µg/L"
sigma_pt = { percent = 10 }
zeros = "no_result"
methods = ["ICP-MS", "ICP-OES", "AAS"]
"""
JSON = "application/json"
UNNAMED = {"instrument": "", "method": ""}


@pytest.fixture
def boss(db):
    return add_organiser(None, "organiser@example.org")


@pytest.fixture
def organiser(boss, browse):
    return browse(boss)


@pytest.fixture
def water(boss):
    scheme = rounds.create_scheme(boss, "Water", read_plan("plan", PLAN), run_word="sample")
    return new_round(boss, scheme, "Spring", days=7)


def new_round(boss, scheme, name, days):
    deadline = timezone.now() + timedelta(days=days)
    round = rounds.create_round(boss, scheme, name=name, deadline=deadline, instructions="Keep cold.")
    samples.name_samples(boss, round, ["A", "B"])
    return round


def new_lab(acronym):
    lab = save_lab(None, None, acronym=acronym)
    return lab, add_member(None, lab, f"{acronym}@example.org")


def url(name, owner):
    return reverse(name, args=[owner.slug])


def cells(rows):
    return {f"cell-{n}-{column}": text for n, row in enumerate(rows) for column, text in row.items()}


def grid_rows(page):
    return [dict(row) for row in page.context["grid"].cells.values() if row]


def run_list(round):
    return list(round.runs.values_list("measurand", "run", "unit"))


def test_the_grid_takes_a_pasted_block_with_its_header(water, organiser):
    many = "; ".join(f"Method number {n}" for n in range(40))
    rows = [
        {"measurand": "Analyte", "unit": "Unit", "sigma_pt": "SDPA"},
        {"measurand": "Phosphate", "unit": "mg/L P", "sigma_pt": "Horwitz", "methods": many},
        {"measurand": "Pb", "unit": "ug/L", "sigma_pt": "8 % or 0,5", "methods": "a, b", "method_groups": "G = a + b"},
        {"measurand": "pH", "unit": "", "sigma_pt": "robust"},
    ]
    assert organiser.post(url("scheme_measurands", water.scheme), cells(rows)).status_code == 302
    assert Scheme.objects.get().plan.measurands == {
        "Phosphate": {"unit": "mg/L P", "sigma_pt": "horwitz", "methods": many.split("; ")},
        "Pb": {
            "unit": "µg/L",
            "sigma_pt": {"percent": 8, "at_least": 0.5},
            "zeros": "no_result",
            "methods": ["a", "b"],
            "method_groups": {"G": ["a", "b"]},
        },
        "pH": {"sigma_pt": "robust"},
    }
    assert Round.objects.get().plan_text == water.plan_text


@pytest.mark.parametrize(
    ("row", "column", "message"),
    [
        ({"measurand": "Cd", "unit": ""}, "unit", "needs a unit"),
        ({"measurand": "P b", "unit": "g"}, "measurand", "earlier row"),
        ({"measurand": "", "unit": "g"}, "measurand", "Name the measurand"),
        ({"measurand": "Cd", "unit": "g", "sigma_pt": "ten"}, "sigma_pt", "not a rule"),
        ({"measurand": "Cd", "unit": "mmol/L", "sigma_pt": "8 % or 6 mg/dL"}, "sigma_pt", "molar mass"),
        ({"measurand": "Cd", "unit": "NTU", "sigma_pt": "Horwitz"}, "sigma_pt", "mass fraction"),
        ({"measurand": "Cd", "unit": "g", "method_groups": "a + b"}, "method_groups", "ICP = ICP-MS"),
    ],
)
def test_a_fault_is_marked_in_its_cell_and_nothing_is_saved(water, organiser, row, column, message):
    page = organiser.post(url("round_measurands", water), cells([{"measurand": "Pb", "unit": "µg/L"}, row]))
    [problem] = page.context["grid"].problems()
    assert problem.cell == f"cell-1-{column}"
    assert message in problem.message
    assert (Round.objects.get().plan_text, water.runs.count()) == (water.plan_text, 4)


def test_saving_the_grid_as_it_is_changes_nothing(world, browse):
    text = '[measurands.NO2]\nsigma_pt = { reproducibility = 2, repeatability = 1, replicates = 2 }\nmethods = ["a;b"]'
    rounds.set_plan(None, world.round, read_plan("plan", text))
    organiser, before = browse(world.organiser), Round.objects.get().revision
    rows = grid_rows(organiser.get(world.url("round_measurands")))
    assert organiser.post(world.url("round_measurands"), cells(rows)).status_code == 302
    assert Round.objects.get().revision == before


def test_a_rounds_runs_follow_its_grid(water, boss):
    runs.import_runs(boss, water, file("measurand,run,nominal\nPb,A,500\n"))
    samples.set_measurands(boss, water, [{"measurand": "Pb", "unit": "mg/L"}, {"measurand": "Cd", "unit": "µg/L"}])
    assert run_list(water) == [("Pb", "A", "mg/L"), ("Pb", "B", "mg/L"), ("Cd", "A", "µg/L"), ("Cd", "B", "µg/L")]
    assert water.runs.first().nominal == "0.5"


def test_one_changed_name_is_a_rename_and_another_list_is_not(water, boss):
    [entry] = participations.add_labs(boss, water, [new_lab("one")[0]])
    participations.set_instruments(boss, entry, {"Pb": {"instrument": "", "method": "AAS"}})
    samples.set_measurands(boss, water, [{"measurand": "pH"}, {"measurand": "Lead", "unit": "µg/L"}])
    assert water.plan.measurands["Lead"]["zeros"] == "no_result"
    assert list(water.participations.get().instruments) == ["Lead"]
    samples.set_measurands(boss, water, [{"measurand": "Cd", "unit": "g"}, {"measurand": "Zn", "unit": "g"}])
    assert water.plan.measurands == {"Cd": {"unit": "g"}, "Zn": {"unit": "g"}}
    assert water.participations.get().instruments == {}


def test_a_new_unit_does_not_change_what_a_hidden_number_means(water, boss, organiser):
    rounds.set_plan(boss, water, water.plan.overriding({"reporting_limit": 2}, "Pb"))
    page = organiser.post(url("round_measurands", water), cells([{"measurand": "Pb", "unit": "mg/L"}]))
    assert "the bare number in Reporting limit would change its meaning" in page.text


def test_a_measurand_with_results_stays(world):
    world.submit_and_evaluate()
    with pytest.raises(Refused, match="CO run 1 has results"):
        samples.set_measurands(None, world.round, [{"measurand": "NO2", "unit": "nmol/mol"}])
    assert "CO" in Round.objects.get().plan.measurands


def test_a_stale_grid_or_list_of_samples_is_refused(water, boss, organiser):
    grid, names = organiser.get(url("round_measurands", water)), organiser.get(url("round_runs", water))
    rounds.set_plan(boss, water, water.plan.overriding({"sigma_pt": {"percent": 5}}, "Pb"))
    samples.name_samples(boss, water, ["A", "B", "C"])
    page = organiser.post(url("round_measurands", water), cells(grid_rows(grid)) | {"seen": grid.context["seen"].token})
    assert 'Pb, σpt: was "10 %", is now "5 %".' in [problem.message for problem in page.context["grid"].problems()]
    sent = {"name_samples": "", "samples": "A, B", "measurands": ["Pb"], "seen": names.context["samples_seen"].token}
    page = organiser.post(url("round_runs", water), sent)
    assert 'Samples: was "A, B", is now "A, B, C".' in page.context["samples"].non_field_errors()
    assert water.runs.count() == 6


def test_naming_samples_makes_the_runs_and_keeps_gaps(water, boss, organiser):
    assert run_list(water) == [("pH", "A", ""), ("pH", "B", ""), ("Pb", "A", "µg/L"), ("Pb", "B", "µg/L")]
    water.runs.filter(measurand="pH", run="B").delete()
    sent = {"name_samples": "", "samples": "b; C", "measurands": ["pH", "Pb"], "replicates": 2}
    assert organiser.post(url("round_runs", water), sent).status_code == 302
    assert [(str(run), run.replicates) for run in water.runs.all()] == [
        ("Pb, sample B", 2),
        ("Pb, sample C", 2),
        ("pH, sample C", 2),
    ]


@pytest.mark.parametrize(
    ("names", "message"), [([], "at least one sample"), (["1", "01"], "named twice"), (["x" * 61], "not a usable name")]
)
def test_bad_names_of_samples_are_refused(water, boss, names, message):
    with pytest.raises(Refused, match=message):
        samples.name_samples(boss, water, names)


def test_a_round_is_set_up_over_rest(boss, api):
    rest = api(boss)
    scheme = rest.post(reverse("api:schemes"), {"name": "Serum", "preset": "clinical"}, JSON).json()
    assert (scheme["run_word"], "42 CFR 493.931" in scheme["description"]) == ("sample", True)
    assert rest.post(reverse("api:rounds"), {"name": "One", "scheme": "serum"}, JSON).json()["run_word"] == "sample"
    address, names = reverse("api:samples", args=["one"]), {"samples": ["S1", "S2"], "measurands": ["pH", "LDH"]}
    assert rest.put(address, names, JSON).status_code == 200
    assert rest.get(address).json() == names
    assert Round.objects.get().runs.count() == 4


def test_pages_use_the_word_and_hide_what_is_not_used(water, boss, organiser):
    page = organiser.get(url("round_runs", water))
    assert [column.label for column in page.context["grid"].columns] == [
        *("Measurand", "Sample", "Nominal", "Unit", "Replicates")
    ]
    assert ">Samples</a>" in page.text
    assert ">Reference values</a>" not in page.text
    assert url("round_references", water) in page.text
    assert "Hours" in organiser.get(url("round_runs", water), {"all": 1}).text
    runs.import_runs(boss, water, file("measurand,run,hours\nPb,A,2\n"))
    runs.import_references(boss, water, file("measurand,run,value\nPb,A,2\n"))
    page = organiser.get(url("round_runs", water))
    assert "Hours" in page.text
    assert ">Reference values</a>" in page.text


def test_a_new_word_reaches_the_rounds_that_are_not_released(world):
    later = rounds.create_round(None, world.scheme, name="Later")
    world.released()
    rounds.update_scheme(None, world.scheme, name="Gases", description="", run_word="level")
    assert dict(Round.objects.values_list("slug", "run_word")) == {"spring": "run", later.slug: "level"}


def test_the_rules_form_takes_per_cents_and_peer_groups(water, organiser):
    address = url("round_rules", water)
    sent = {
        "sigma_kind": "percent",
        "percent": "7,5 %",
        "delta_e": "8 % or 6",
        "pass_mark": "80 %",
        "peer_groups": "all",
    }
    assert organiser.post(address, sent).status_code == 302
    settings = Round.objects.get().plan.settings
    assert (settings["sigma_pt"], settings["delta_e"]) == ({"percent": 7.5}, {"percent": 8, "at_least": 6})
    assert (settings["pass_mark"], settings["peer_groups"]) == (80, {"min_size": 8, "fallback": "all"})
    form = organiser.get(address).context["form"]
    assert [form[name].value() for name in sent] == ["percent", "7.5 %", "8 % or 6", "80 %", "all"]


def test_registration_offers_the_methods_and_remembers_the_last_round(water, boss, browse, api):
    lab, user = new_lab("one")
    [entry] = participations.add_labs(boss, water, [lab])
    participations.set_measurands(boss, entry, ["Pb"])
    participations.set_instruments(boss, entry, {"Pb": {"instrument": "Old faithful", "method": "Our own"}})
    autumn = new_round(boss, water.scheme, "Autumn", days=200)
    rounds.move(boss, autumn, State.REGISTRATION)
    assert "Our own" not in browse(user).get(url("register", autumn)).text  # the lab has not seen that round
    rounds.move(boss, water, State.OPEN)
    page = browse(user).get(url("register", autumn))
    assert [[field.value() for field in row] for row in page.context["form"].rows()] == [
        [False, None, None],
        [True, "Old faithful", "Our own"],
    ]
    assert '<option value="ICP-OES">' in page.text
    assert "Our own" not in browse(new_lab("two")[1]).get(url("register", autumn)).text
    offered = api(user).get(url("api:methods", autumn), {"measurand": "Pb"}).json()["results"]
    assert offered == [{"measurand": "Pb", "methods": ["ICP-MS", "ICP-OES", "AAS"]}]


@pytest.mark.parametrize("way", ["page", "rest"])
def test_many_labs_are_accepted_at_once_but_none_that_has_changed(water, boss, organiser, api, way):
    rounds.move(boss, water, State.REGISTRATION)
    labs = [new_lab(acronym) for acronym in ("one", "two", "three")]
    shown = [registrations.register(user, water, lab, {"Pb": UNNAMED}, water.terms) for lab, user in labs]
    opened = organiser.get(url("round_labs", water)).text
    read = api(boss).get(url("api:registrations", water)).json()["results"]
    registrations.register(labs[1][1], water, labs[1][0], {"pH": UNNAMED}, water.terms)
    if way == "page":
        ticked = {f"selected_{each.pk}": each.created_at.isoformat() for each in shown}
        assert all(f'name="{name}" value="{value}"' in opened for name, value in ticked.items())
        page = organiser.post(url("round_labs", water), ticked | {"accept_selected": ""}, follow=True)
        assert "2 labs are accepted." in page.text
        assert "left as it is: two." in page.text
        alone = {"registration": shown[1].pk, "created_at": shown[1].created_at.isoformat(), "accept": ""}
        assert "has changed its registration" in organiser.post(url("round_labs", water), alone, follow=True).text
    else:
        sent = [{"id": each["id"], "created_at": each["created_at"]} for each in read]
        answer = api(boss).post(url("api:accept", water), {"registrations": sent}, JSON).json()
        assert [each["lab"] for each in answer["changed"]] == ["two"]
    assert sorted(water.participations.values_list("lab__acronym", flat=True)) == ["one", "three"]


def test_what_if_shows_what_grouping_and_merging_change(water, boss, organiser):
    """All nine have the median 99, and σpt 9.9. Merged, the four low results have the median 50.5, and σpt 5.05."""
    values = {"AAS": [100, 102, 103, 101, 99], "ICP-MS": [50, 51], "icp oes": [49, 52]}
    results = [(method, value) for method, own in values.items() for value in own]
    participations.add_labs(boss, water, [save_lab(None, None, acronym=f"lab{n}") for n in range(len(results))])
    rounds.set_plan(boss, water, water.plan.overriding({"score": "z"}))
    rounds.move(boss, water, State.OPEN)
    rows = "".join(f"lab{n},Pb,A,{value},{method}\n" for n, (method, value) in enumerate(results))
    submit(boss, water, None, Origin.IMPORT, file("lab,measurand,run,value,method\n" + rows))

    grouped = {"peer_groups": "all", "min_size": 4}
    assert organiser.post(url("what_if", water), grouped).context["verdict_count"] == 0
    page = organiser.post(url("what_if", water), grouped | {"method_groups": "ICP = ICP-MS + ICP-OES"})
    assert [dict(each.verdicts) for each in page.context["totals"]] == [
        {"satisfactory": 5, "unsatisfactory": 4},
        {"satisfactory": 9},
    ]
    fared = {
        row.method: (row.now.satisfactory, row.other.satisfactory, row.other.held_against)
        for row in page.context["methods"]
    }
    assert fared == {"AAS": (5, 5, ["AAS"]), "ICP-MS": (0, 2, ["ICP"]), "icp oes": (0, 2, ["ICP"])}
    assert "4 results would change a verdict" in page.text


def test_saving_one_page_of_reference_values_keeps_the_others(water, boss, organiser):
    samples.name_samples(boss, water, [f"S{n}" for n in range(31)])
    runs.import_references(boss, water, file("measurand,run,value\npH,S0,7\n"))
    address = url("round_references", water) + "?page=2"
    page = organiser.get(address)
    last = list(page.context["grid"].cells)
    assert len(last) == 2
    assert organiser.post(address, {f"cell-{last[1]}-value": "<1", "seen": page.context["seen"].token}).url == address
    assert [(row["run"], row["value"]) for row in water.reference_rows()] == [("S0", "7"), ("S30", "<1")]
    assert "cell-0-run" not in organiser.get(url("round_runs", water)).text
    assert "cell-61-run" in organiser.get(url("round_runs", water), {"table": 1}).text


def test_the_form_for_exclusions_starts_on_the_result_that_a_link_names(water, boss, organiser):
    [entry] = participations.add_labs(boss, water, [new_lab("one")[0]])
    page = organiser.get(url("round_exclusions", water), {"lab": entry.code, "measurand": "Pb", "run": "B"})
    assert " selected>one</option>" in page.text
    assert " selected>Pb, sample B</option>" in page.text


def test_the_methods_given_with_results_are_remembered_too(world):
    world.submit_and_evaluate()
    later = rounds.create_round(None, world.scheme, name="Later")
    runs.copy_runs(None, later, world.round)
    assert registrations.last_choices(later, world.alpha.lab)[1]["NO2"]["method"] == "Hush-hush"


def test_a_codes_length_does_not_tell_when_its_lab_was_added(water, boss):
    labs = Lab.objects.bulk_create(Lab(acronym=f"lab{n}") for n in range(70))
    participations.add_labs(boss, water, labs[:20])
    participations.add_labs(boss, water, labs[20:])
    assert len({len(code) for code in water.participations.values_list("code", flat=True)}) == 1
