import pytest

from ptportal.budgets.models import Budget
from ptportal.budgets.services import apply, create_budget, delete_budget, replace_budget
from ptportal.core.errors import Refused
from ptportal.core.models import AuditEntry
from ptportal.demo.budgets import load_budgets
from ptportal.problems import InputError
from tests.budgets.cases import budget, nested, normal
from tests.budgets.routes import make_budget


@pytest.fixture
def create(world):
    return lambda *inputs, **head: create_budget(world.alpha_user, world.alpha.lab, budget(*inputs, **head))


def test_who_sees_and_nests_what(world):
    private = make_budget(world.alpha_user, world.alpha.lab)
    for _ in range(2):
        load_budgets(world.organiser)
    assert list(Budget.objects.visible_to(world.alpha_user)) == [private]
    assert not Budget.objects.visible_to(world.beta_user)
    assert [each.lab for each in Budget.objects.visible_to(world.organiser)] == [None] * 5
    for user, lab in ((world.organiser, None), (world.beta_user, world.beta.lab)):
        with pytest.raises(InputError, match="no such budget"):
            create_budget(user, lab, budget(nested(private.pk), unit="%"))
    for user, lab in ((world.organiser, world.alpha.lab), (world.alpha_user, None)):
        with pytest.raises(Refused):
            make_budget(user, lab)


def test_the_trail_holds_nothing_private(world):
    private = make_budget(world.alpha_user, world.alpha.lab)
    replace_budget(world.alpha_user, private, private.definition | {"note": "Private note"})
    delete_budget(world.alpha_user, private)
    entries = list(AuditEntry.objects.filter(action__startswith="budget").values())
    assert len(entries) == 3
    assert "private" not in str(entries).lower()


def test_a_change_reaches_the_budgets_that_nest_it(world, create):
    user = world.alpha_user
    inner = create(normal("x", 1), unit="%")
    middle = create(nested(inner.pk), unit="%")
    outer = create(nested(middle.pk), normal("y", 4), unit="%")
    replace_budget(user, inner, budget(normal("x", 3), unit="%"))
    outer.refresh_from_db()
    assert outer.result["standard_uncertainty"] == pytest.approx(5)
    with pytest.raises(InputError, match="contain itself"):
        replace_budget(user, inner, budget(nested(outer.pk), unit="%"))
    with pytest.raises(Refused, match="would break"):
        replace_budget(user, inner, budget(normal("x", 3), unit="mg"))
    with pytest.raises(Refused, match="is an input of"):
        delete_budget(user, inner)
    assert Budget.objects.get(pk=inner.pk).result["unit"] == "%"


def test_a_budget_written_inside_another_is_stored_once(create):
    inner = budget(normal("x", 1), name="Flow", unit="%")
    first, second = (create(nested(inner), unit="%") for _ in range(2))
    assert first.nested_ids == second.nested_ids == {Budget.objects.get(name="Flow").pk}


def test_apply(create):
    assert apply(create(normal("x", 5), unit="%"), -40, "mg/kg") == pytest.approx((2, 4, 2))
    assert apply(create(normal("x", 1, 50), equation="2 * x", unit="g"), 10, "ppb") == pytest.approx((0.2, 0.4, 2))
    absolute = create(normal("x", 5), unit="nmol/mol", coverage_factor=3)
    assert apply(absolute, 9, "µmol/mol") == pytest.approx((0.005, 0.015, 3))
    for stored, unit, cause in (
        (absolute, "mg/L", "cannot be converted"),
        (absolute, "", "value has no unit"),
        (create(normal("x", 5)), "mg/L", "has no unit"),
        (create(normal("x", 1, 0), equation="x"), "mg/L", "gives zero"),
    ):
        with pytest.raises(Refused, match=cause):
            apply(stored, 1, unit)
