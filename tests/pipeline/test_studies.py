"""Tables and plans, and what happens when several labs' files come together."""

import pytest

from ptportal.pipeline.studies.evaluation import evaluate_study
from ptportal.plans.studies import checked_study_plan, read_study_plan
from ptportal.problems import InputError
from ptportal.tables.export.writing import write_csv
from ptportal.tables.model import File
from ptportal.tables.readers.designs import TABLES
from ptportal.tables.readers.studies import read_study_table

SHARED, PARALLEL = "shared-filter", "parallel-samplers"
DATA = "site,day,sampler,lab,measurand,value,unit\n"
MASSES = "site,day,lab,measurand,value,unit,volume,punch_share\n"
RECOVERY = "lab,measurand,material,value,certified,certified_uncertainty,unit\n"


def read(text, kind="data", design=SHARED, **options):
    return read_study_table(design, kind, File("f.csv", text.encode()), **options).frame.to_dict("records")


def evaluate(data, design=SHARED, settings=None, **others):
    tables = {kind: read(text, kind, design) for kind, text in others.items()}
    tables["data"] = [row for text in data for row in read(text, "data", design)]
    return evaluate_study(checked_study_plan("plan", {"design": design, **(settings or {})}), tables)


def test_a_labs_own_file_reads_back_the_same():
    text = "Station;Date;Ion;Mass (µg);Volume (m³);Punch fraction\n"
    text += "=S;13.03.2025;Na;1,250;720;0,08\nS;14.03.2025;Na;< 0,5;;"
    rows = read(text, own_lab="L1")
    assert [(r["lab"], r["day"], r["value"], r["unit"], r["volume"], r["punch_share"]) for r in rows] == [
        ("L1", "2025-03-13", "1.250", "µg", "720", "0.08"),
        ("L1", "2025-03-14", "<0.5", "µg", "", ""),
    ]
    assert list(rows[0]) == ["row", *TABLES[SHARED]["data"][1]]
    assert read(write_csv(list(rows[0]), [list(row.values()) for row in rows]).decode()) == rows


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("data", DATA + "S,,A,L,Pb,1,ng/m3", 'row 2, column "day": The day is missing'),
        ("data", DATA + "S,01/02/2025,A,L,Pb,1,ng/m3", "1 February 2025 or 2 January"),
        ("data", DATA + "S 1,2025-01-01,A,L,Pb,1,\ns1,1.1.2025,A,L,Pb,2,", "Rows 2 and 3 both give"),
        ("data", "All results in ng/m3\n" + DATA + "S,2025-01-01,A,L,Pb,1,", "mentions ng/m³"),
        ("data", "site,day,lab,measurand,value\nS,2025-01-01,L,Pb,1", 'needs a column "sampler"'),
        ("blanks", "lab,measurand,blank,value\nL,Pb,trip,1", "reagent, filter, field"),
        ("blanks", "lab,measurand,blank,value,punch_share\nL,Pb,field,1,8", "a fraction"),
        ("blanks", "lab,measurand,blank,value,volume\nL,Pb,field,1,0", "above zero"),
        ("blanks", "lab,measurand,blank,value,volume (litres)\nL,Pb,field,1,5", "brackets"),
        ("recovery", RECOVERY + "L,Pb,dust,1,,,mg/kg", "certified value is missing"),
    ],
)
def test_refused_tables(kind, text, message):
    with pytest.raises(InputError, match=message):
        read(text, kind, PARALLEL)


def test_a_title_above_the_header():
    assert read("Our trial\n" + MASSES + "S,2025-01-01,A,Na,5,µg,90,0.1")[0]["volume"] == "90"


def test_labs_are_matched():
    text = DATA + "S,2025-01-01,A,npl,Pb,1,ng/m3"
    assert read(text, labs={"NPL": "L1"})[0]["lab"] == "L1"
    with pytest.raises(InputError, match="not your laboratory"):
        read(text, labs={"NPL": "L1"}, own_lab="L2")


def test_files_are_unified():
    one = DATA + "Site 1,2025-03-13,A,L1,NO3,2,ug/m3\nSite 1,2025-03-14,A,L1,NO3,n.d.,ug/m3"
    other = MASSES + "site1,13/03/2025,L2,NO₃,200000,ng/punch,500,0.1"  # 200 µg in 50 m³
    result = evaluate([one, other])
    (entry,) = result["measurands"]
    assert (entry["measurand"], entry["unit"]) == ("NO3", "µg/m³")
    assert entry["sites"][0]["daily"] == [{"day": "2025-03-13", "n": 2, "mean": pytest.approx(3)}]
    assert [(c["code"], c["reported"], c["value"], c["row"]) for c in result["changes"]] == [
        ("censored", "n.d. µg/m³", None, 3)
    ]


@pytest.mark.parametrize(("settings", "mean"), [({}, 0.2), ({"volume": 50, "punch_share": 1}, 2 / 50)])
def test_blank_masses_take_the_plans_volume_or_else_the_samples(settings, mean):
    data = MASSES + "S,2025-01-01,A,Na,5,µg,90,0.1\nS,2025-01-02,A,Na,5,µg,110,0.1"
    blanks = "lab,measurand,blank,value,unit\nA,Na,Lab blank,1,µg\nA,Na,laboratory,3,µg"
    result = evaluate([data], settings=settings, blanks=blanks)
    assert result["measurands"][0]["detection_limits"][0]["mean"] == pytest.approx(mean)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ("s,1 Jan 2025,a,L1,pb,2,ng/m3", "given twice"),
        ("S,2025-01-01,A,L2,Pb,2,ppb", "cannot be converted"),
        ("S,2025-01-01,A,L2,Pb,2,ng", "a mass needs its volume"),
        ("S,2025-01-01,B,L2,Pb,2,ng/m3\nS,2025-01-01,,L3,Pb,2,ng/m3", "several samplers"),
        ("S,2025-01-01,A,L2,Pb,2,µg/m3\nS,2025-01-01,A,L3,Pb,2,", "unit is missing"),
    ],
)
def test_conflicts_between_files(other, message):
    with pytest.raises(InputError, match=message):
        evaluate([DATA + "S,2025-01-01,A,L1,Pb,1,ng/m3", DATA + other])


def test_blanks_keep_to_their_technique():
    data = DATA.strip() + ",technique\nS,2025-01-01,P,A,Pb,10,ng/m3,AAS\nS,2025-01-01,P,A,Pb,12,ng/m3,ICP-MS"
    blanks = "lab,measurand,blank,value,technique\nA,Pb,reagent,0,\nA,Pb,reagent,0.1,\nA,Pb,filter,1,icp ms"
    result = evaluate([data], PARALLEL, blanks=blanks)
    assert [each["sites"][0]["mean"] for each in result["measurands"]] == [10, 11]
    assert result["comparisons"][0]["points"] == [{"site": "S", "day": "2025-01-01", "first": 10, "second": 11}]


def test_a_material_has_one_certificate():
    rows = RECOVERY + "A,Pb,dust,45,50,2,mg/kg\nB,Pb,Dust,0.055,0.05,,mg/g\n"
    (found,) = evaluate([], PARALLEL, recovery=rows)["recovery"]
    assert [lab["recovery"] for lab in found["labs"]] == pytest.approx([0.9, 1.1])
    with pytest.raises(InputError, match="one certificate"):
        evaluate([], PARALLEL, recovery=rows + "C,Pb,dust,45,51,2,mg/kg")


def test_a_misspelt_measurand_in_the_plan_is_noted():
    result = evaluate([DATA + "S,2025-01-01,A,L,NO3,1,"], settings={"measurands": {"N03": {}}})
    assert result["notes"] == ['The plan has rules for N03, which has no measurements. Did you mean "NO3"?']


@pytest.mark.parametrize(
    ("design", "text", "message"),
    [
        ("other", "", "design: write"),
        (SHARED, "signifcance = 0.05", 'Did you mean "significance"'),
        (SHARED, "significance = 5", "fraction"),
        (SHARED, "outlier_limit = nan", "write a number"),
        (SHARED, "limit_value = 5", "unknown key"),
        (SHARED, 'exclude_blanks_of = "L1"', "list of labs"),
        (SHARED, 'include_between_sampler = "no"', "true or false"),
        (SHARED, "measurands = 1", "one table for each"),
        (SHARED, "=", "not valid TOML"),
        (PARALLEL, "[measurands.Pb]\nrequired_uncertainty = 25", "fraction"),
        (PARALLEL, "[measurands.Pb]\ncoverage_factor = 2", "whole study"),
        (PARALLEL, "[measurands.Pb]\n[measurands.pb]", "same measurand"),
    ],
)
def test_refused_plans(design, text, message):
    with pytest.raises(InputError, match=message):
        read_study_plan("plan", f'design = "{design}"\n{text}')


def test_carbon_monoxide_and_cobalt_stay_two_measurands():
    rows = "S,2025-03-01,A,L1,CO,1,mg/m3\nS,2025-03-01,A,L1,Co,2,ng/m3\n"
    found = evaluate([DATA + rows])["measurands"]
    assert [(each["measurand"], each["unit"]) for each in found] == [("CO", "mg/m³"), ("Co", "ng/m³")]
