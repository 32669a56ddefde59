"""Volumes as a table of their own, the plan's sites and labs, and its per cents."""

import pytest

from ptportal.plans.studies import read_study_plan
from ptportal.problems import InputError
from tests.pipeline.test_studies import DATA, MASSES, PARALLEL, SHARED, evaluate, read

VOLUMES = "site,day,sampler,volume\n"
TWO_LABS = DATA + "North,2025-01-13,A,L1,Na,10,µg\nNorth,2025-01-13,A,L2,Na,30,µg\n"
HALF = {"punch_share": "50 %"}


def mean(result):
    return result["measurands"][0]["sites"][0]["mean"]


@pytest.mark.parametrize(
    "volumes",
    [
        VOLUMES + "North,2025-01-13,A,20",
        VOLUMES + "north,13.01.2025,,20.0",
        VOLUMES + "North,2025-01-13,a,20000 L",
        "Station;Date;Volume (L)\nNorth;13.01.2025;20000,0",
        "site,day,volume (Nm3)\nNorth,2025-01-13,20",
        "site,day,Sampled volume [m3]\nNorth,2025-01-13,20",
        "site,day,volume,unit\nNorth,2025-01-13,20000,litres",
        "site,day,volume,unit\nNorth,2025-01-13,2e4,dm3\nNorth,2025-01-14,,",
    ],
)
def test_masses_take_their_volumes(volumes):
    assert mean(evaluate([TWO_LABS], settings=HALF, volumes=volumes)) == pytest.approx(2)


def test_a_rows_own_volume_may_be_in_litres():
    assert read("site,day,lab,measurand,value,unit,Volume (L)\nS,2025-01-13,A,Na,5,µg,54870")[0]["volume"] == "54.870"


@pytest.mark.parametrize(
    ("volumes", "message"),
    [
        (
            VOLUMES + "North,2025-01-14,A,20",
            r"needs its volume, and there is none for North on 2025-01-13 \(sampler A\)",
        ),
        (VOLUMES + "North,2025-01-13,A,20\nnorth,13.1.2025,A,20", "Rows 2 and 3 both give the volume at north"),
        (VOLUMES + "North,2025-01-13,A,20\nNorth,2025-01-13,,21", "volume of North on 2025-01-13 .* is given twice"),
        (VOLUMES + "North,2025-01-13,A,20\nNorth,2025-01-13,B,20\nNorth,2025-01-14,,20", "several samplers"),
        (VOLUMES + "North,2025-01-13,A,0", "above zero"),
        (VOLUMES + "North,2025-01-13,A,<20", "row 2"),
        (VOLUMES + "North,2025-01-13,A,20 m3/h", "not a unit of volume"),
        ("site,day,volume,unit\nNorth,2025-01-13,20,L\nNorth,2025-01-14,20,", "unit is missing"),
        ("site,day,volume,unit\nNorth,2025-01-13,20,Nm3\nNorth,2025-01-14,20,m3", "the same conditions"),
        ("All in litres\n" + VOLUMES + "North,2025-01-13,A,20", "mentions litres"),
        ("site,day,sampler\nNorth,2025-01-13,A", 'column "volume"'),
    ],
)
def test_what_is_wrong_with_volumes_is_named_once(volumes, message):
    with pytest.raises(InputError, match=message) as refused:
        evaluate([TWO_LABS], settings=HALF, volumes=volumes)
    assert len(refused.value.problems) == 1


def test_a_volume_in_both_places_must_agree_within_its_rounding():
    data = MASSES + "N,2025-01-13,L1,Na,102,µg,{0},1\nN,2025-01-13,L2,Na,102,µg,,1"
    volumes = VOLUMES + "N,2025-01-13,,20.4"
    assert mean(evaluate([data.format("20")], volumes=volumes)) == pytest.approx(5)
    with pytest.raises(InputError, match=r"L1, Na: the volume of N on 2025-01-13 is 20.0 m³ in this row, but 20.4 m³"):
        evaluate([data.format("20.0")], volumes=volumes)


def test_the_plans_volume_stands_in_and_says_where():
    result = evaluate([TWO_LABS], settings=HALF | {"volume": 40}, volumes=VOLUMES + "Nort,2025-01-13,A,20")
    assert mean(result) == pytest.approx(1)
    assert result["notes"][:2] == [
        "Volumes that belong to no measurement were not used: Nort on 2025-01-13 (sampler A).",
        "Masses that have no volume took the plan's, 40 m³, at North on 2025-01-13 (sampler A).",
    ]


def test_two_labs_samplers_of_one_name_are_told_apart_by_a_lab_column():
    volumes = "site,day,sampler,volume,lab\nNorth,2025-01-13,A,10,l1\nNorth,2025-01-13,A,30,L2"
    assert mean(evaluate([TWO_LABS], PARALLEL, volumes=volumes)) == pytest.approx(1)
    shared = evaluate([TWO_LABS], PARALLEL, volumes=VOLUMES + "North,2025-01-13,A,10")
    assert "Several labs took the same volumes, for sampler A at North" in shared["notes"][0]


def test_blanks_have_a_limit_per_punch_and_for_the_samples_mean_volume():
    blanks = "lab,measurand,blank,value,unit\nL1,Na,field,1000,ng\nL1,Na,field,2,µg\nL2,Na,field,0.3,µg/m3"
    (entry,) = evaluate([TWO_LABS], settings=HALF, volumes=VOLUMES + "North,2025-01-13,A,20", blanks=blanks)[
        "measurands"
    ]
    limit = entry["detection_limits"][1]  # the SD of 1, 2 and 3 µg is 1, and t is 6.965
    assert (limit["limit_per_punch"], limit["limit"]) == pytest.approx((6.965, 0.6965), rel=1e-4)
    assert entry["punch_unit"] == "µg"


def test_the_plan_fills_in_techniques_and_filter_types_and_describes_the_sites():
    settings = {
        "sites": {"NORTH": {"type": "Urban", "samplers": {"a": "quartz", "B": "PTFE"}}, "Sooth": {"type": "kerbside"}},
        "labs": {"l1": {"techniques": {"IC": [], "AAS": ["na"]}}, "L2": {"techniques": "ic", "description": "Oslo"}},
    }
    rows = "".join(f"North,2025-01-13,A,{lab},{ion},1,µg/m3\n" for lab in ("L1", "L2") for ion in ("Na", "Cl"))
    result = evaluate([DATA + rows], settings=settings)
    assert [(each["factor"], each["name"], each["labs"]) for each in result["measurands"][0]["groups"]] == [
        ("site_type", "urban", ["L1", "L2"]),
        ("technique", "AAS", ["L1"]),
        ("technique", "ic", ["L2"]),
        ("sampler", "A", ["L1", "L2"]),
        ("filter_type", "quartz", ["L1", "L2"]),
    ]
    north, south = result["sites"]
    assert (north["site"], north["first_day"], south["type"], south["days"]) == ("NORTH", "2025-01-13", "kerbside", 0)
    assert [(each["sampler"], each["filter_types"]) for each in north["samplers"]] == [
        ("A", ["quartz"]),
        ("B", ["PTFE"]),
    ]
    assert result["lab_details"][0]["techniques"][0] == {"technique": "AAS", "measurands": ["Na"]}
    assert "The plan describes the site Sooth, which has no measurements." in result["notes"]


def test_a_rows_own_technique_comes_first():
    data = DATA.strip() + ",technique\nS,2025-01-01,P,A,Pb,10,ng/m3,\nS,2025-01-01,P,A,Pb,12,ng/m3,XRF"
    result = evaluate([data], PARALLEL, {"labs": {"A": {"techniques": ["AAS"]}}})
    assert [each["technique"] for each in result["measurands"]] == ["AAS", "XRF"]
    assert "XRF for Pb from A" in result["notes"][0]


@pytest.mark.parametrize("typed", ['"5 %"', '"5%"', '"5,0 %"', '"±5 %"', "0.05"])
def test_every_fraction_takes_a_per_cent(typed):
    keys = {
        SHARED: ["significance", "punch_share", "required_uncertainty"],
        PARALLEL: ["volume_tolerance", "outlier_significance", "comparison_significance", "crm_uncertainty"],
    }
    keys[PARALLEL] += keys[SHARED][1:]
    for design, names in keys.items():
        rules = read_study_plan(
            "plan", f'design = "{design}"\n' + "".join(f"{name} = {typed}\n" for name in names)
        ).rules()
        assert {rules[name] for name in names} == {0.05}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('required_uncertainty = "250 %"', 'to "100 %"'),
        ("sites = 1", "one table for each"),
        ("[sites.N]\ntyp = 'rural'", 'sites.N.typ: unknown key. Did you mean "type"'),
        ("[sites.N]\nsamplers = ['A', 'a']", "given twice"),
        ("[sites.N]\n[sites.n]", "two spellings"),
        ("[labs.A]\ntechniques = { IC = 5 }", "as a list"),
    ],
)
def test_refused_plans(text, message):
    with pytest.raises(InputError, match=message):
        read_study_plan("plan", f'design = "{PARALLEL}"\n{text}')


def test_ties_follow_the_typed_digits_and_dropped_values_are_counted():
    days = {"01": ("20", "20", "29.1"), "02": ("31.1", "31.1", "31.2"), "03": ("24.2", "22.9", "n.d.")}
    rows = "".join(f"N,2025-01-{day},P{n},L1,{{0}},{x},µg/m3\n" for day, own in days.items() for n, x in enumerate(own))
    result = evaluate([DATA + rows.format("NO2") + rows.format("SO2")], PARALLEL)
    counted = [(each["site"], each["lab"], each["code"], each["n"]) for each in result["change_counts"]]
    assert counted == [("N", "L1", "censored", 1), ("N", "L1", "outlier", 1)] * 2
    assert [each["reported"] for each in result["changes"] if each["code"] == "outlier"] == ["29.1 µg/m³"] * 2
    assert {each["n"] for each in result["warning_counts"]} == {2}
