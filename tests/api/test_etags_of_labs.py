"""If-Match on labs, participations and studies."""

import pytest
from django.urls import reverse

from tests.api.test_etags import check_if_match

NAMES = {"name": "Theirs"}, {"name": "Mine"}
WRITES = {
    "lab": (lambda w: reverse("api:lab", args=[w.alpha.lab_id]), *NAMES),
    "study": (lambda w: reverse("api:study", args=[w.study().slug]), *NAMES),
    "participation": (
        lambda w: w.url("api:participation", w.beta.code),
        {"measurands": ["CO"]},
        {"measurands": ["NO2"]},
    ),
}


@pytest.mark.parametrize("name", WRITES)
def test_a_stale_write_is_a_412(world, api, name):
    address, theirs, mine = WRITES[name]
    check_if_match(world, api(world.organiser), address(world), "patch", theirs, mine)


def test_another_lab_s_address_is_a_404_whatever_the_etag(world, api):
    client = api(world.alpha_user)
    for url in (world.url("api:participation", world.beta.code), reverse("api:lab", args=[world.beta.lab_id])):
        assert client.patch(url, {}, "application/json", headers={"If-Match": '"x"'}).status_code == 404
