"""A program written against the released `scoring` still finds each name, and can call it as it did."""

import inspect
import pkgutil
from pathlib import Path

import pytest

LINES = (Path(__file__).parent / "released_names.txt").read_text(encoding="utf-8").splitlines()
RELEASED = [line for line in LINES if not line.startswith("#")]


def check_call(function, released):
    """Each released parameter keeps its name, place and default, and no new one is required."""
    signature = inspect.signature(function)
    today = list(signature.parameters.values())
    required, by_keyword = {}, False
    for place, written in enumerate(released):
        name = written.strip("*=")
        if written.startswith("*"):
            by_keyword = True
            assert not name or written in map(str, (each.replace(annotation=each.empty) for each in today))
            continue
        parameter = signature.parameters[name]
        if not by_keyword:
            assert (today[place].name, parameter.kind) == (name, parameter.POSITIONAL_OR_KEYWORD)
        if not written.endswith("="):
            required[name] = None
    signature.bind(**required)


def test_every_released_name_is_there_and_takes_the_same_arguments():
    broken = []
    for line in RELEASED:
        name, has_parameters, parameters = line.removesuffix(")").partition("(")
        try:
            found = pkgutil.resolve_name(name)
            if has_parameters:
                check_call(found, parameters.split(", ") if parameters else [])
        except (AssertionError, AttributeError, ImportError, KeyError, TypeError) as error:
            broken.append(f"{line}: {error!r}")
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize(
    "changed",
    [lambda a, c=1: 0, lambda b, a=1: 0, lambda a, b: 0, lambda a, *, b=1: 0, lambda a, b=1, *, c: 0],
    ids=["renamed", "swapped", "default dropped", "by keyword only", "one more required"],
)
def test_the_check_notices_a_change(changed):
    check_call(lambda a, b=1, c=2: 0, ["a", "b="])
    with pytest.raises((AssertionError, KeyError, TypeError)):
        check_call(changed, ["a", "b="])
