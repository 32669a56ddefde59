"""Tells a formula's true zero from the zero that a program saves when it cannot calculate."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from statistics import fmean
from string import ascii_uppercase

_LONGEST = 200  # characters of a formula
_MOST_CELLS = 100  # in a range
_RANGE = re.compile(r"\b([A-Z])([0-9]{1,7}):([A-Z])([0-9]{1,7})\b")
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_FUNCTIONS: dict[str, Callable[[list[float]], float]] = {"SUM": sum, "AVERAGE": fmean}


def gives_zero(formula: str, numbers: Mapping[str, float]) -> bool:
    """Whether it is plain arithmetic on typed numbers, given by their place as "B2", and comes to zero."""
    if len(formula) > _LONGEST or not re.fullmatch(r"[A-Z0-9$:.,+*/() -]+", formula):
        return False
    try:
        listed = _RANGE.sub(_cells_of, formula.replace("$", "").strip())
        return _value(ast.parse(listed, mode="eval").body, numbers) == 0
    except (SyntaxError, ValueError, KeyError, ArithmeticError, RecursionError):
        return False


def _cells_of(corners: re.Match[str]) -> str:
    columns = ascii_uppercase[ascii_uppercase.index(corners[1]) : ascii_uppercase.index(corners[3]) + 1]
    rows = range(int(corners[2]), int(corners[4]) + 1)
    if not 0 < len(columns) * len(rows) <= _MOST_CELLS:
        raise ValueError(corners[0])
    return ",".join(f"{column}{row}" for column in columns for row in rows)


def _value(node: ast.expr, numbers: Mapping[str, float]) -> float:
    match node:
        case ast.Constant(int(number) | float(number)):
            return number
        case ast.Name(place):
            return numbers[place]
        case ast.UnaryOp(ast.USub(), operand):
            return -_value(operand, numbers)
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](_value(left, numbers), _value(right, numbers))
        case ast.Call(ast.Name(function), arguments) if arguments:
            return _FUNCTIONS[function]([_value(argument, numbers) for argument in arguments])
    raise ValueError(node)
