"""Release 0.1.0 could store an acronym that is another lab's code, or another's acronym but for its case."""

from tests.accounts.test_acronyms import stored_by_the_first_release


def rows(world, client, **query):
    return {(row["lab"], row["code"]) for row in client.get(world.url("api:scores"), query).json()["results"]}


def test_an_acronym_comes_before_a_code_for_those_who_may_know_it(world, api):
    clash = world.beta.code
    stored_by_the_first_release(world.alpha, clash)
    world.released()
    for user in (world.organiser, world.alpha_user):
        assert rows(world, api(user), lab=clash) == {(clash, world.alpha.code)}
    assert rows(world, api(world.beta_user), lab=clash) == {("BETA", clash)}
    assert rows(world, api(world.alpha_user)) == {(clash, world.alpha.code), (f"code {clash}", clash)}
    assert rows(world, api(world.alpha_user), lab=f"code {clash}") == {(f"code {clash}", clash)}


def test_the_exact_spelling_comes_first(world, api):
    stored_by_the_first_release(world.alpha, "ČHMÚ")
    stored_by_the_first_release(world.beta, "Čhmú")
    world.released()
    assert rows(world, api(world.organiser), lab="Čhmú") == {("Čhmú", world.beta.code)}
