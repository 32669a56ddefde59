import pytest

from ptportal.accounts.services import add_member
from tests.accounts.test_acronyms import DECOMPOSED, stored_by_the_first_release
from tests.budgets.cases import budget, normal


@pytest.mark.parametrize(("other", "typed"), [("BETA", DECOMPOSED), ("Čhmú", "ČHMÚ")])
def test_the_owner_is_found_by_its_exact_spelling_or_else_by_any(world, api, other, typed):
    stored_by_the_first_release(world.alpha, "ČHMÚ")
    stored_by_the_first_release(world.beta, other)
    client = api(add_member(None, world.beta.lab, world.alpha_user.email))
    sent = {"definition": budget(normal("x", 3)), "lab": typed}
    assert client.post("/api/v1/budgets/", sent, "application/json").json().get("lab") == "ČHMÚ"
