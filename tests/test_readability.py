"""Rules of style that ruff cannot check."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MAX_TEMPLATE_LINE = 160
SEQUENCES = (ast.JoinedStr, ast.List, ast.ListComp, ast.Tuple)
PREDICATES = ("bool", "isinstance", "any", "all")


def is_sequence(node):
    return isinstance(node, SEQUENCES) or (isinstance(node, ast.Constant) and isinstance(node.value, str | bytes))


def is_boolean(node):
    """As far as the expression itself tells. A boolean in a variable is not found, unless it is named `is_…`."""
    match node:
        case ast.Compare() | ast.UnaryOp(op=ast.Not()):
            return True
        case ast.BoolOp(values=values):
            return any(map(is_boolean, values))
        case ast.Call(func=ast.Name(id=name)):
            return name in PREDICATES
        case ast.Name(id=name) | ast.Attribute(attr=name):
            return name.startswith(("is_", "has_", "may_"))
    return False


def hidden_conditions(source):
    """The lines on which a boolean multiplies text or a list, or picks from a tuple, in place of an `if`."""
    lines = []
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.BinOp(op=ast.Mult(), left=left, right=right):
                if (is_sequence(left) and is_boolean(right)) or (is_boolean(left) and is_sequence(right)):
                    lines.append(node.lineno)
            case ast.Subscript(value=value, slice=index) if is_sequence(value) and is_boolean(index):
                lines.append(node.lineno)
    return lines


@pytest.mark.parametrize(
    "source", ['"s" * (n != 1)', "[note] * bool(note)", '(not n) * f"{n}"', "[x] * run.is_scored", '("a", "b")[n > 1]']
)
def test_a_hidden_condition_is_found(source):
    assert hidden_conditions(source) == [1]


@pytest.mark.parametrize("source", ['"-" * width', "[None] * len(rows)", "weights * (x > 0)", "values[values > 0]"])
def test_repetition_and_arithmetic_are_no_conditions(source):
    assert hidden_conditions(source) == []


def test_a_condition_is_written_as_an_if():
    paths = [*(ROOT / "ptportal").rglob("*.py"), *(ROOT / "scoring").rglob("*.py")]
    assert paths
    assert [f"{path}:{line}" for path in paths for line in hidden_conditions(path.read_text("utf-8"))] == []


def test_template_lines_are_short():
    paths = list((ROOT / "templates").rglob("*.html"))
    assert paths
    too_long = [
        f"{path}:{number}"
        for path in paths
        for number, line in enumerate(path.read_text("utf-8").splitlines(), 1)
        if len(line) > MAX_TEMPLATE_LINE
    ]
    assert too_long == []
