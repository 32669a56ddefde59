"""Reading a plan takes work in proportion to its size, once, and stops early on what cannot be a plan."""

import sys
import tomllib
import tracemalloc
import uuid
from unittest.mock import patch

import pytest

from ptportal.pipeline.inputs import build_runs
from ptportal.plans.budgets import evaluate_definition, read_toml
from ptportal.plans.rounds import read_plan
from ptportal.plans.studies import read_study_plan
from ptportal.problems import InputError
from ptportal.quantities.names import NameIndex
from ptportal.tables.model import File
from scoring import choices

STUDY = 'design = "shared-filter"\n'


def fresh(text):
    """A text that no earlier test has read."""
    return f"# {uuid.uuid4()}\n{text}"


def lines_run(work):
    count = 0

    def trace(frame, event, argument):
        nonlocal count
        count += event == "line"
        return trace

    earlier = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(earlier)
    return count


def many_measurands(size):
    text = "".join(f"[measurands.M{number}.runs.01]\nsigma_pt = 2\n" for number in range(size))
    return fresh(text), [(f"M{number}", "1") for number in range(size)]


def many_runs(size):
    text = "".join(f"[measurands.M.runs.0{number}]\nsigma_pt = 2\n" for number in range(size))
    return fresh(text), [("M", str(number)) for number in range(size)]


@pytest.mark.parametrize("shape", [many_measurands, many_runs])
@pytest.mark.parametrize("step", ["read", "spelt_as", "unused", "build_runs"])
def test_four_times_the_plan_is_four_times_the_work(shape, step):
    def work(size):
        text, runs = shape(size)
        plan, rows = read_plan("plan", text), [{"measurand": name, "run": run, "unit": "g"} for name, run in runs]
        assert [run.rules.sigma_pt for run in build_runs(plan, rows)] == [2] * size
        steps = {
            "read": lambda: read_plan("plan", fresh(text)),
            "spelt_as": lambda: plan.spelt_as(runs),
            "unused": lambda: list(plan.unused(runs)),
            "build_runs": lambda: build_runs(plan, rows),
        }
        return lines_run(steps[step])

    assert work(200) < 4.5 * work(50)


def test_four_times_a_studys_plan_is_four_times_the_work():
    def work(size):
        text = fresh(STUDY + "".join(f"[measurands.M{number}]\n" for number in range(size)))
        return lines_run(lambda: read_study_plan("plan", text))

    assert work(200) < 4.5 * work(50)


def test_finding_a_name_takes_no_longer_among_many_that_differ_only_in_case():
    def work(size):
        index = NameIndex([f"{number:09b}".replace("0", "a").replace("1", "A") for number in range(size)])
        assert index.candidates("aaaa aaaaA") == ["aaaaaaaaA"]
        return lines_run(lambda: index.candidates("aaaa aaaaA"))

    assert work(200) == work(50)


@pytest.mark.parametrize(("read", "head"), [(read_plan, ""), (read_study_plan, STUDY)])
def test_a_text_is_read_once_and_each_caller_has_a_plan_of_its_own(read, head):
    text = fresh(head + '[measurands.NO3]\nunit = "µg/m³"\n')
    with patch.object(tomllib, "loads", wraps=tomllib.loads) as loads:
        for _ in range(3):
            plan = read("plan", text)
            assert plan.measurands == {"NO3": {"unit": "µg/m³"}}
            plan.measurands["NO3"]["unit"] = "changed"
    assert loads.call_count == 1


def budget(name, text):
    return evaluate_definition(name, read_toml(File(name, text.encode())))


READERS = [(read_plan, "sigma_pt_floor"), (read_study_plan, "unit"), (budget, "value")]
NESTINGS = {
    "lists": lambda depth: " = " + "[" * depth + "]" * depth,
    "tables": lambda depth: " = " + "{a = " * depth + "1" + "}" * depth,
    "dots": lambda depth: ".a" * depth + " = 1",
    "quoted dots": lambda depth: ' . \'a\' . "\\""' * (depth // 2) + " = 1",
    "both": lambda depth: " = " + ("{a" + ".a" * 29 + " = ") * (depth // 30) + "1" + "}" * (depth // 30),
}


@pytest.mark.parametrize(("read", "key"), READERS)
@pytest.mark.parametrize("nesting", NESTINGS)
@pytest.mark.parametrize("depth", [60, 400, 2000])
def test_deep_toml_is_refused_for_its_depth(read, key, nesting, depth):
    with pytest.raises(InputError, match="nested more than 50 deep"):
        read("file", key + NESTINGS[nesting](depth))


def test_a_long_dotted_key_is_refused_before_it_takes_memory():
    tracemalloc.start()
    try:
        with pytest.raises(InputError):
            read_plan("plan", "a" + ".a" * 3000 + " = 1")
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("read", "head"), [(read_plan, ""), (read_study_plan, STUDY), (budget, 'name = "b"\n')])
def test_reading_stops_after_200_faults(read, head):
    with (
        patch.object(choices, "get_close_matches", wraps=choices.get_close_matches) as suggestions,
        pytest.raises(InputError) as refusal,
    ):
        read("file", head + "".join(f"key{number} = 1\n" for number in range(2000)))
    assert len(refusal.value.problems) == 201
    assert refusal.value.problems[-1].code == "more_problems"
    assert 200 <= suggestions.call_count < 210


def test_a_refusal_does_not_repeat_a_long_text_whole():
    with pytest.raises(InputError, match="is not known") as refusal:
        read_plan("plan", f'score = "{"z" * 50_000}"')
    assert len(str(refusal.value)) < 2100
