import pytest
from django.template import Context, Template

from ptportal.quantities.shares import percent

SHARES = [
    (1, 3, "33.3"),
    (0, 7, "0.0"),
    (7, 7, "100.0"),
    (1, 3000, "0.03"),
    (2999, 3000, "99.97"),
    (1, 10**6, "0.0001"),
]


@pytest.mark.parametrize(("part", "whole", "expected"), SHARES)
def test_a_share_looks_like_all_or_none_only_if_it_is(part, whole, expected):
    assert percent(part, whole) == expected
    on_a_page = Template("{{ part|percent:whole }}").render(Context({"part": part, "whole": whole}))
    assert on_a_page == f"{expected}\N{NO-BREAK SPACE}%"


def test_there_is_no_share_of_nothing():
    assert percent(0, 0) == ""
