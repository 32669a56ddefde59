"""Drift from a table. Expected values are worked out by hand from NPL's Tables 1 and 3."""

from math import sqrt

import pytest

from ptportal.problems import InputError
from tests.budgets.cases import result_of

TABLE_1 = """CPC\tPost Service 05/06\tBefore Service 06/07\tPost Service 06/07
Birmingham\t3%\t-38%\t5%
Port Talbot\t1%\t-9%\t-2%
"""
DATED = "Counter;Date;Deviation\nA;1.1.2025;0\nB;2025-02-01;1\nA;11.1.2025;−40\nA;11.1.2025;0\nA;21.1.2025;20,0\n"


def drift(table, **keys):
    return result_of({"name": "Drift", "calibrations": table, **keys}, unit="%").inputs[0]


def test_a_service_is_no_drift():
    row = drift(TABLE_1)
    assert [period["drift"] for period in row.details["periods"]] == pytest.approx([-41, -10])
    typical = sqrt(((20.5 / 0.825) ** 2 + (5 / 0.96) ** 2) / 2)
    assert (row.value, row.contribution) == pytest.approx((1, typical / sqrt(3)))
    one = drift(TABLE_1, instrument="Birmingham", half_width_percent=5)
    assert (one.value, one.contribution) == pytest.approx((1 / 0.825, 5 / sqrt(3)))


def test_responses_with_the_instruments_across_and_no_corner():
    row = drift(
        "\tHarwell\tBelfast\n2005\t15.40\t15.76\n2006\t16.47\t16.39".strip(), nominal=16.7, instrument="Belfast"
    )
    assert (row.value, row.stated) == pytest.approx((16.7 / 16.075, 100 * 0.315 / 16.075))


@pytest.mark.parametrize(("date", "factor"), [("2025-01-06", 1 / 0.8), ("2025-01-21", 1 / 1.2), (None, 1 / 1.1)])
def test_a_row_for_each_calibration_gives_the_factor_of_a_date(date, factor):
    assert drift(DATED, instrument="A", date=date).value == pytest.approx(factor)


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        ("x;a;b\nA;1;two", {}, 'row "A", "two" is not a number'),
        ("x;a;b\nA;1;-100", {}, "above −100 %"),
        ("x;a;b\nA;1;2\nB;1;2;3;4", {}, 'row "B" has more cells'),
        ("x;03/04/2025;2025-06-01\nA;1;2", {}, "may be either of two"),
        ("x;2025-06-01;2025-01-01\nA;1;2", {}, "must follow"),
        ("x;as found;as left\nA;1;2", {}, "no service between"),
        (TABLE_1, {"instrument": "Leeds"}, "It has: Birmingham, Port Talbot"),
        (TABLE_1, {"instrument": "Birmingham", "date": "2006-01-01"}, "two dated calibrations"),
        (DATED, {"date": "2025-01-06"}, "needs the instrument"),
    ],
)
def test_tables_that_are_refused(table, keys, message):
    with pytest.raises(InputError, match=message):
        drift(table, **keys)
