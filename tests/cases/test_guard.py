"""Before release, no message gives an assigned value away, however it is written; honest ones get through."""

import pytest

from ptportal.cases import services
from ptportal.cases.models import Kind
from ptportal.core.errors import Refused
from ptportal.schemes.services import rounds, runs
from tests.world import BETA, file

# The lab reported 1013 and 1014.5 nmol/mol in NO2 run 2, whose nominal level is 100.
REFERENCES = "measurand,run,value,u\nNO2,1,30.21,0.1\nNO2,2,101.37,0.1\nCO,1,14.03,0.1\n"
RESULTS = "measurand,run,value_1,value_2,U,unit\nNO2,1,0.0302,,0.002,ppm\nNO2,2,1013,1014.5,14,\nCO,1,9.5,,1,\n"


@pytest.fixture
def case(world):
    runs.import_references(world.organiser, world.round, file(REFERENCES))
    world.submit(world.alpha, RESULTS)
    return open_query(world, "NO2", "2", "Please check.")


def open_query(world, measurand, run, text):
    queried = world.round.runs.get(measurand=measurand, run=run)
    return services.open_case(world.organiser, Kind.QUERY, world.alpha, queried, text)


def refused(world, case, texts):
    found = []
    for text in texts:
        try:
            services.comment(world.organiser, case, text)
        except Refused as error:
            assert "gives away" in str(error)  # noqa: PT017
            found.append(text)
    return found


def test_every_way_of_writing_it_is_refused(world, case):
    texts = [
        *("approx.101.37", "approx101.37", "X101.37", "ca101", "about,101,37", "1.101.37", "约101", "_101.37_"),
        *("1.0137e2", "1,0137E+02", "10137e-2", "1.0137 × 10^2", "1.0137x10²", "1.0137·10**2", "1.0e2 or 1.01e2"),
        *("0.10137 µmol/mol", ".101 ppm", "0,1014 umol/mol.", "(0.101ppm)", "1.01e-5 %", "0.10137", "0.101"),
        *("101 370 pmol/mol", "101,370 pmol/mol", "101.370 pmol/mol", "101'400 pmol/mol", "101\u202f000 pmol/mol"),
        *("١٠١٫٣٧", "１０１．３７", "१०१.३७", "𝟏𝟎𝟏.𝟑𝟕", "10\u200b1.37", "101·4"),
        *("101.4", "101.3", "101.38", "101.3700", "between 99-101.4", "in run 2 101.37", "99.2,101.4,103.1"),
        *("194 µg/m3", "0.194 mg/m³"),  # 101.37 × 46.005 / 24.055 is 193.9
        *("101.4 µg/kg", "CO was 14.03", "CO was 14030 ppb", "CO was 1.403e1"),
    ]
    assert refused(world, case, texts) == texts


def test_honest_messages_get_through(world, case):
    texts = [
        "You reported 1013 and 1014.5 nmol/mol (mean 1013.75, U = 14), at a nominal level of 100.",
        "That is 1.013 ppm, or 1.0145e3 ppb. Is it off by a factor of 10, 100 or 1000?",
        "In run 1 you gave 30.2 nmol/mol, typed as 0.0302 ppm.",
        "Please answer within 14 days, by 14.03.2027 or 2027-03-14, 14:03.",
        "See ISO 13528, section 10.1, and ISO/IEC 17025:2017. Your code is L101; PCB101 is not asked for.",
        "Was the room at 101 kPa and 30.2 °C, with a flow of 101 mL/min?",
        "Ring +39 0332 789111, or write to pt@example.org.",
        "1e999999999, 1e-999999999 and " + "9" * 4000,
    ]
    assert refused(world, case, texts) == []


def test_two_digits_of_the_queried_run_are_enough_but_not_in_a_date_or_a_term(world, case):
    own = open_query(world, "NO2", "1", "Please answer within 30 days: by 30 March, or March 30, at 12:30.")
    texts = ["about 30", "0.030 ppm", "3.0e1"]
    assert refused(world, own, [*texts, "It is 30 % off.", "See version 30."]) == texts


def test_nor_do_the_closing_words_give_it_away(world, case):
    with pytest.raises(Refused, match="gives away"):
        services.decide(world.organiser, case, "dropped", "It was approx.101.37 anyway.")
    case.refresh_from_db()
    assert case.outcome == ""


def test_a_consensus_is_guarded_in_every_evaluation_and_as_a_count_or_its_logarithm(world, case):
    plan = world.round.plan.overriding({"assigned_value": "mean", "transform": "log10"}, "CO")
    rounds.set_plan(world.organiser, world.round, plan)
    world.submit(world.beta, BETA + "CO,1,38,,,,\n")
    world.evaluate()  # the geometric mean of 9.5 and 38 is 19, and its logarithm 1.2788
    world.submit(world.beta, BETA + "CO,1,60,,,,\n")
    world.evaluate()
    texts = ["CO is 19.0", "CO is 1.279", "CO is 23.9"]
    assert refused(world, case, texts) == texts


def test_the_providers_analysers_are_guarded_before_any_evaluation(world, case):
    readings = "measurand,run,analyser,value_1,value_2\nNO2,2,A,96.1,96.3\nNO2,2,B,97.3,97.5\n"
    runs.import_provider_table(world.organiser, world.round, "analysers", file(readings))
    assert refused(world, case, ["We found 96.8."]) == ["We found 96.8."]
