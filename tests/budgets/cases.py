from datetime import date

from ptportal.plans.budgets import evaluate_definition


def result_of(*inputs, **head):
    return evaluate_definition("test", budget(*inputs, **head))[1]


def budget(*inputs, name="Test", **head):
    return {"name": name, "inputs": list(inputs), **head}


def normal(name, u, value=None, **more):
    return {"name": name, "standard_uncertainty": u, **({} if value is None else {"value": value}), **more}


def nested(inner, name="Inner", **more):
    return {"name": name, "budget": inner, **more}


EVERY_KIND = [
    normal("a", 1, 2),
    {"name": "b", "distribution": "rectangular", "half_width": 1, "value": 3},
    {"name": "c", "readings": [1, 2, 4]},
    {"name": "d", "distribution": "calibration_line", "standards": [1, 2, 3], "responses": [1, 2.1, 2.9]},
    {"name": "e", "distribution": "drift", "start": date(2025, 1, 1), "end": date(2025, 3, 1)}
    | {"start_response": 1, "end_response": 1.1, "nominal": 1},
    nested(budget(normal("x", 1), unit="%"), "f"),
    nested(budget(normal("x", 2), unit="%"), "g", taken_as="triangular", note="As agreed"),
    {"name": "h", "distribution": "constant", "value": 2.5},
    {"name": "i", "calibrations": [["", "2025-01-01", "2025-03-01"], ["A; old", 1, -2.5], ["B", 0, ""]]},
]


def correlated(first, second, coefficient):
    return {"between": [first, second], "coefficient": coefficient}
