"""The types and codes of a study's result, against what the demo's trials and sparse ones really give."""

import json
import random
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

import pytest

import ptportal
from ptportal.documents.study import study_report
from ptportal.pipeline.studies.evaluation import evaluate_study
from ptportal.pipeline.studies.gathering import gather
from ptportal.pipeline.studies.remarks import GatheredRow, Remarks
from ptportal.pipeline.studies.results import ParallelSamplersResult, SharedFilterResult
from ptportal.plans.studies import checked_study_plan, read_study_plan
from ptportal.sections.studies import sections
from ptportal.tables.model import File
from ptportal.tables.readers.designs import TABLES, StudyRow
from ptportal.tables.readers.studies import read_study_table, study_rows
from scoring.statements import Statement
from scoring.studies.reasons import WORDING
from tests.sections.test_studies import ABOUT

DEMO = Path(ptportal.__file__).parent / "demo" / "studies"
RESULTS = {"shared-filter": SharedFilterResult, "parallel-samplers": ParallelSamplersResult}
each_design = pytest.mark.parametrize("design", RESULTS)
hints = cache(get_type_hints)


def misfits(value, kind, place=""):
    """The places where `value` is not of the type `kind`."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        if all(any(misfits(value, choice, place)) for choice in arguments):
            yield f"{place} is {value!r}"
    elif is_typeddict(kind) and isinstance(value, dict):
        yield from (f"{place}.{name} is missing" for name in kind.__required_keys__ - value.keys())
        for name, item in value.items():
            if name in hints(kind):
                yield from misfits(item, hints(kind)[name], f"{place}.{name}")
            else:
                yield f"{place}.{name} has no type"
    elif origin is list and isinstance(value, list):
        for item in value:
            yield from misfits(item, arguments[0], f"{place}[]")
    elif len(arguments) == 2 and isinstance(value, dict):
        for name, item in value.items():
            yield from misfits(item, arguments[1], f"{place}.{name}")
    elif origin is Literal:
        if value not in arguments:
            yield f"{place} is {value!r}"
    elif type(value) is not kind and (type(value), kind) != (int, float):
        yield f"{place} is {value!r}"


def objects(item):
    """Each JSON object in `item`."""
    if isinstance(item, dict):
        yield item
        item = list(item.values())
    if isinstance(item, list):
        for each in item:
            yield from objects(each)


@cache
def demo_input(design):
    folder = DEMO / design
    files = {path.stem: File(path.name, path.read_bytes()) for path in sorted(folder.glob("*.csv"))}
    tables = {kind: study_rows(read_study_table(design, kind, file)) for kind, file in files.items()}
    return read_study_plan("plan.toml", (folder / "plan.toml").read_bytes()), tables


@cache
def demo_result(design):
    return evaluate_study(*demo_input(design))


@cache
def sparse_results(design):
    """Simulated trials with gaps, limits and constant values, so that figures are lacking."""
    rng, results = random.Random(1), []
    kinds = ["laboratory", "field"] if design == "shared-filter" else ["reagent", "reagent", "filter"]
    for _ in range(120):
        numbers = rng.choice([["1"], ["0", "<0.5", "-1", "1", "2"], ["9", "9.9", "10", "10.1", "11", "50"]])
        sites, days, labs, samplers = (range(rng.randint(1, most)) for most in (3, 5, 4, 2))
        kept = rng.choice([1, 0.7, 0.2])
        data = [
            {"site": f"S{site}", "day": f"2025-01-0{day + 1}", "lab": f"L{lab}", "sampler": f"P{sampler}"}
            | {"measurand": "Pb", "value": rng.choice(numbers), "filter_type": f"F{sampler}"}
            for site in sites
            for day in days
            for lab in labs
            for sampler in samplers
            if rng.random() < kept
        ]
        tables = {
            "data": data,
            "blanks": [row | {"blank": rng.choice(kinds)} for row in data if rng.random() < 0.4],
            "recovery": [row | {"material": "dust", "certified": "10"} for row in data[:3]],
        }
        rules = {"exclude_blanks_of": ["L0"]} if design == "shared-filter" else {"limit_value": 12}
        plan = checked_study_plan("plan", {"design": design, **rng.choice([rules, {}])})
        results.append(evaluate_study(plan, tables))
    return results


def test_the_check_finds_what_does_not_fit():
    result = json.loads(json.dumps(demo_result("shared-filter")))
    site = result["measurands"][0]["sites"][0]
    site.update(n=None, colour="red")
    del site["days"]
    assert set(misfits(result, SharedFilterResult)) == {
        ".measurands[].sites[].n is None",
        ".measurands[].sites[].colour has no type",
        ".measurands[].sites[].days is missing",
    }


@each_design
def test_the_rows_have_their_types(design):
    plan, tables = demo_input(design)
    assert set(misfits(tables, dict[str, list[StudyRow]])) == set()
    assert set(misfits(gather(plan, tables, Remarks()), list[GatheredRow])) == set()


def test_a_rows_type_has_the_templates_columns():
    columns = {name for templates in TABLES.values() for template in templates.values() for name in template.columns}
    assert set(hints(StudyRow)) == columns | {"file", "row"}


@each_design
def test_the_result_has_its_type(design):
    for result in (demo_result(design), *sparse_results(design)):
        assert set(misfits(result, RESULTS[design])) == set()


def test_each_sentence_is_that_of_its_stored_code_and_numbers():
    said = []
    for design in RESULTS:
        for found in objects(json.loads(json.dumps([demo_result(design), *sparse_results(design)]))):
            for name, sentence in found.get("reasons", {}).items():
                assert found[name] in (None, [])
                said.append((sentence, found["reason_statements"][name]))
            said += zip(found.get("warnings", []), found.get("warning_statements", []), strict=True)
            if "reason" in found:
                said.append((found["reason"], found["reason_statement"]))
    assert [sentence for sentence, stored in said if Statement(**stored).sentence(WORDING) != sentence] == []
    # Equal uncertainties at different means do not come about by chance; test_statements.py has them.
    assert set(WORDING) - {stored["code"] for _, stored in said} <= {"equal_uncertainties"}


@each_design
def test_a_result_without_codes_shows_and_prints_the_same(design):
    """Release 0.1.0 stored only the sentences."""
    result = demo_result(design) if design == "parallel-samplers" else sparse_results(design)[0]
    released = json.loads(json.dumps(result))
    for found in list(objects(released)):
        for name in ("reason_statement", "reason_statements", "warning_statements"):
            found.pop(name, None)
    assert released != result
    assert set(misfits(released, RESULTS[design])) == set()
    assert sections(released) == sections(result)
    assert study_report(ABOUT, released) == study_report(ABOUT, result)
