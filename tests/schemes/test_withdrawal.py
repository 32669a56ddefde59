import pytest

from ptportal.schemes.models import wholly_withdrawn


@pytest.mark.parametrize(
    ("withdrawn", "entered", "offered", "wholly"),
    [
        (["CO", "NO2"], [], ["NO2", "CO"], True),
        (["CO"], [], ["NO2", "CO"], False),
        (["CO"], ["CO"], ["NO2", "CO"], True),
        ([], ["CO"], ["NO2", "CO"], False),
        ([], [], [], False),
    ],
)
def test_a_lab_has_wholly_withdrawn_when_nothing_that_it_entered_for_is_left(withdrawn, entered, offered, wholly):
    assert wholly_withdrawn(withdrawn, entered, offered) is wholly
