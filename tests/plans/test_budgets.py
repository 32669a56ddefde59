import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ptportal.cli import main
from ptportal.plans.budget_keys import INPUT_KEYS
from ptportal.plans.budgets import evaluate_definition, read_toml, write_toml
from ptportal.problems import InputError
from ptportal.tables.model import File
from tests.budgets.cases import EVERY_KIND, budget, nested, normal, result_of


def test_what_is_written_reads_back():
    first = evaluate_definition("test", budget(*EVERY_KIND, equation="a*b*c*d*e*f*g*h*i"))
    assert evaluate_definition("test", read_toml(File("test", write_toml(first[0])))) == first


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (normal("a", -1), 'input 2, key "standard_uncertainty": This cannot be negative'),
        (normal("a", float("nan")), "not a usable number"),
        (normal("a", True), "not a number"),
        (normal("a", 1, half_widht=1), 'input 2, key "half_widht": Unknown key'),
        ({"name": "a", "half_width": 1}, 'goes with distribution = "rectangular" or "triangular"'),
        ({"name": "a", "distribution": "rectangle"}, 'Did you mean "rectangular"'),
        ({"name": "a", "expanded_uncertainty": 1}, "U needs its k"),
        ({"name": "a", "readings": [1]}, "from 2 to"),
        (normal("a", 1, unit="mL"), 'input 2, key "sensitivity": mL cannot be converted'),
        (normal("a", 1, unit="%"), "needs a value"),
        (nested(budget(normal("x", -1))), 'input 2, key "budget": In the nested budget: input 1'),
        (nested("other.toml"), "in full"),
    ],
)
def test_a_problem_has_its_place(row, message):
    with pytest.raises(InputError, match=message):
        result_of(normal("good", 1), row, unit="mg/kg")


def test_an_input_that_the_equation_forgets_is_refused():
    with pytest.raises(InputError, match=r'input 2.*does not use "b"'):
        result_of(normal("a", 1, 1), normal("b", 1, 1), equation="a")


SCALARS = st.one_of(
    st.floats(), st.integers(), st.sampled_from([0, 1e100, 1e-100, "%", "mg", None, True, "9999-12-31"])
)


@settings(max_examples=300, deadline=None)
@given(
    st.integers(0, len(EVERY_KIND) - 1),
    st.dictionaries(st.sampled_from(list(INPUT_KEYS)), SCALARS | st.lists(SCALARS, max_size=3), max_size=2),
    st.sampled_from(
        [
            {"unit": "%"},
            {"unit": "g", "value": 1e100},
            {"equation": "a*b*c*d*e*f*g*h/i", "relative": True},
            {"equation": "a*b/c+d^e-f*g*h*i"},
        ]
    ),
)
def test_any_value_gives_a_result_or_a_refusal(position, changes, head):
    rows = [row | changes if number == position else row for number, row in enumerate(EVERY_KIND)]
    try:
        json.dumps(result_of(*rows, **head, coverage_probability=95).as_dict(), allow_nan=False)
    except InputError:
        return


@pytest.fixture
def save(tmp_path):
    def write(name, *inputs):
        (tmp_path / name).write_bytes(write_toml(budget(*inputs, unit="%")))
        return str(tmp_path / name)

    return write


def test_the_command_follows_nested_files(save, capsys):
    save("inner.toml", normal("x", 3))
    path = save("outer.toml", nested("inner.toml"), normal("y", 4))
    assert main(["budget", path, "--format", "json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert [data[key] for key in ("value", "standard_uncertainty", "expanded_uncertainty")] == [None, 5, 10]
    assert main(["budget", path]) == 0
    assert "10.0 %" in capsys.readouterr().out


def test_the_command_refuses_cycles_missing_files_and_endless_fans(save, capsys):
    save("b.toml", nested("./a.toml"))
    for number in range(5):
        save(f"{number}.toml", *[nested(f"{number + 1}.toml") if number < 4 else normal("x", 1)] * 100)
    for row, cause in (("b.toml", "contain itself"), ("none.toml", "Cannot be read"), ("0.toml", "500")):
        assert main(["budget", save("a.toml", nested(row))]) == 2
        error = capsys.readouterr().err
        assert 'a.toml: input 1, key "budget"' in error
        assert cause in error
