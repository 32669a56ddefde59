"""The examples in `scoring`'s docstrings and in its page of the manual run as they are printed."""

import doctest
import importlib
import inspect
import pkgutil
from pathlib import Path

import pytest

import scoring

MODULES = [scoring] + [
    importlib.import_module(found.name) for found in pkgutil.walk_packages(scoring.__path__, "scoring.")
]
EXAMPLES = [test for module in MODULES for test in doctest.DocTestFinder().find(module) if test.examples]
EXPORTED = {
    f"{module.__name__}.{name}": getattr(module, name) for module in MODULES for name in getattr(module, "__all__", ())
}
# A constant cannot have a docstring.
DOCUMENTABLE = [name for name, value in EXPORTED.items() if inspect.isclass(value) or inspect.isroutine(value)]
PAGE = Path(__file__).parents[2] / "docs" / "library.md"


def failures(example):
    report = []
    doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example, out=report.append)
    return "".join(report)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_a_docstrings_example_runs(example):
    assert not failures(example)


@pytest.mark.parametrize("name", DOCUMENTABLE)
def test_an_exported_name_has_its_parameters_its_source_and_an_example(name):
    exported = EXPORTED[name]
    lines = [line.strip() for line in (exported.__doc__ or "").splitlines()]
    assert "Parameters" in lines or "Attributes" in lines
    assert "References" in lines
    assert f"{exported.__module__}.{exported.__qualname__}" in {example.name for example in EXAMPLES}


def test_the_manuals_examples_run():
    page = doctest.DocTestParser().get_doctest(PAGE.read_text(encoding="utf-8"), {}, PAGE.name, str(PAGE), 0)
    assert page.examples
    assert not failures(page)
