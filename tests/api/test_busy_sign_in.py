"""A correct sign-in is never told that it is one too many because the database is busy."""

from unittest.mock import patch

import pytest
from django.core.cache.backends.db import DatabaseCache
from django.urls import reverse

from tests.api.test_busy_sqlite import play


@pytest.mark.long
def test_a_database_that_stays_locked_is_an_outage(clean_environment):
    assert play("sign_in", clean_environment) == [503, 302]


def test_a_sign_in_waits_for_another_that_the_database_holds_up(world, client):
    world.alpha_user.set_password("a correct password")
    world.alpha_user.save()
    add, clock = DatabaseCache.add, [0.0]

    def held_for_five_seconds(*arguments, **options):
        clock[0] += 1
        return clock[0] > 5 and add(*arguments, **options)

    with patch.object(DatabaseCache, "add", held_for_five_seconds), patch("time.monotonic", lambda: clock[0]):
        sent = {"login": world.alpha_user.email, "password": "a correct password"}
        assert client.post(reverse("account_login"), sent).status_code == 302


def test_wrong_passwords_are_still_limited(world, client):
    sent = {"login": world.alpha_user.email, "password": "wrong"}
    assert 429 in [client.post(reverse("account_login"), sent).status_code for _ in range(35)]
