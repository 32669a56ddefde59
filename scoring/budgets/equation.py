"""A measurement equation: arithmetic on named inputs. It is parsed here, and never reaches Python's own parser."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, NoReturn

from scoring.budgets.model import BudgetError

MAX_LENGTH, MAX_DEPTH, MAX_EXPONENT, MAX_SIZE = 500, 20, 100, 1e100
FUNCTIONS = ("sqrt", "exp", "ln", "log10", "sin", "cos", "tan")
SYMBOL = re.compile(r"[^\W\d][^\W²³]*")
_NUMBER = re.compile(r"(?:[0-9]+(?:[.,][0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|[²³]|{SYMBOL.pattern}|\*\*|\S")
_SPELLINGS = {"**": "^", "×": "*", "·": "*", "−": "-", "–": "-", "÷": "/"}
OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class Step(NamedTuple):
    kind: str  # "number", "symbol", "function" or "operator"
    text: str


def _refuse(message: str) -> NoReturn:
    raise BudgetError(message, "equation")


class _Parser:
    """Recursive descent, writing the steps in postfix order."""

    def __init__(self, text: str) -> None:
        self.tokens = tokens(text)[::-1]
        self.steps: list[Step] = []

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else ""

    def sum(self, depth: int) -> None:
        self.product(depth)
        while sign := self.take("+", "-"):
            self.product(depth)
            self.steps.append(Step("operator", sign))

    def product(self, depth: int) -> None:
        self.power(depth)
        while sign := self.take("*", "/"):
            self.power(depth)
            self.steps.append(Step("operator", sign))

    def power(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            _refuse(f"The equation is nested more than {MAX_DEPTH} deep. Move a part into a budget of its own.")
        if sign := self.take("+", "-"):
            self.steps.append(Step("number", "0"))
            self.power(depth + 1)
            self.steps.append(Step("operator", sign))
            return
        self.atom(depth)
        if raised := self.take("²", "³"):
            self.steps += [Step("number", "2" if raised == "²" else "3"), Step("operator", "^")]
        elif self.take("^"):
            self.power(depth + 1)
            self.steps.append(Step("operator", "^"))

    def atom(self, depth: int) -> None:
        if self.take("("):
            self.sum(depth + 1)
            if not self.take(")"):
                self.unexpected("A bracket is not closed.")
        elif self.tokens and _NUMBER.fullmatch(self.tokens[-1]):
            self.steps.append(Step("number", self.tokens.pop().replace(",", ".")))
        elif self.tokens and SYMBOL.fullmatch(self.tokens[-1]):
            name = self.tokens.pop()
            if self.tokens[-1:] != ["("]:
                self.steps.append(Step("symbol", name))
                return
            if name not in FUNCTIONS:
                _refuse(f'"{name}" is not a function. Write * to multiply, or use one of: {", ".join(FUNCTIONS)}.')
            self.atom(depth)
            self.steps.append(Step("function", name))
        else:
            self.unexpected("The equation stops where a number or a symbol should follow.")

    def unexpected(self, at_the_end: str = "") -> NoReturn:
        if not self.tokens:
            _refuse(at_the_end)
        if (token := self.tokens[-1]) == "=":
            _refuse('Write only the right-hand side, without "=".')
        shown = token if token.isprintable() else "�"
        _refuse(f'"{shown}" is not expected here. Join numbers and symbols with + - * / ^ and brackets.')


def tokens(text: str) -> list[str]:
    """Its numbers, names and signs, each sign in one spelling."""
    return [_SPELLINGS.get(token, token) for token in _TOKEN.findall(text)]


def parse(text: str) -> list[Step]:
    if len(text) > MAX_LENGTH:
        _refuse(f"The equation is longer than {MAX_LENGTH} characters. Move a part into a budget of its own.")
    parser = _Parser(text)
    parser.sum(0)
    if parser.tokens:
        parser.unexpected()
    return parser.steps


def calculate(steps: list[Step], quantities: Mapping[str, Any]) -> Any:
    """On floats or GTC's uncertain numbers, never on integers, whose powers have no bound."""
    import GTC  # slow to load

    stack: list[Any] = []
    try:
        for kind, text in steps:
            if kind == "operator":
                right = stack.pop()
                operation: Callable[[Any, Any], Any] = OPERATORS.get(text, _power)
                result = operation(stack.pop(), right)
            elif kind == "function":
                result = _function(text, stack.pop())
            else:
                result = float(text) if kind == "number" else quantities[text]
            if not abs(GTC.value(result)) <= MAX_SIZE:
                raise OverflowError
            stack.append(result)
    except ZeroDivisionError:
        _refuse("At these values the equation divides by zero, or has no finite slope.")
    except OverflowError:
        _refuse("At these values a part of the equation is larger than 1e100.")
    return stack[0]


def _function(name: str, argument: Any) -> Any:
    import GTC

    if name in ("sqrt", "ln", "log10") and GTC.value(argument) <= 0:
        _refuse(f"At these values the equation takes {name} of a number that is not above zero.")
    return getattr(GTC if hasattr(argument, "u") else math, "log" if name == "ln" else name)(argument)


def _power(base: Any, exponent: Any) -> Any:
    import GTC

    if abs(GTC.value(exponent)) > MAX_EXPONENT:
        _refuse(f"A power may be at most {MAX_EXPONENT}.")
    if GTC.value(base) > 0:
        return base**exponent
    if not (isinstance(exponent, float) and exponent.is_integer()):
        _refuse("A number that is not above zero can only be raised to a fixed, whole power.")
    product = math.prod([base] * int(abs(exponent)), start=1.0)
    return product if exponent >= 0 else 1 / product
