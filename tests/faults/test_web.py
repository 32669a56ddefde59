import socket
from urllib.parse import urlsplit

import pytest
import requests

from ptportal.core.models import AuditEntry
from tests.faults.site import receipt_of
from tests.world import ALPHA

pytestmark = pytest.mark.xdist_group("faults")


def test_a_web_process_killed_during_uploads_keeps_the_accepted_and_no_part_of_the_rest(stack, site, meanwhile):
    labs = [site.alpha_user, site.beta_user]
    accepted = [receipt_of(site.send_results(user)) for user in labs]
    with stack.holding_table(AuditEntry):  # the first has written its file and rows, and the second waits its turn
        cut_off = [meanwhile(site.send_results, user, "key") for user in labs]
        stack.wait_until_blocked(2)
        stack.web.kill()
    assert all(isinstance(each.exception(), requests.ConnectionError) for each in cut_off)

    stack.web.start()
    assert site.receipts() == accepted
    assert site.round.uploads.count() == 2
    retried = [receipt_of(site.send_results(user, "key")) for user in labs]
    assert site.receipts() == accepted + retried


def test_an_upload_that_breaks_off_between_two_rows_is_not_taken_for_a_shorter_file(stack, site):
    headers = {"Authorization": f"Bearer {site.tokens[site.alpha_user]}"}
    url = urlsplit(site.api + "submissions/")
    whole = requests.Request("POST", url.geturl(), headers, files={"file": ("results.csv", ALPHA)}).prepare()
    head = [f"POST {url.path} HTTP/1.1", f"Host: {url.netloc}", *map(": ".join, whole.headers.items()), "", ""]
    with socket.create_connection((url.hostname, url.port), timeout=90) as line:
        line.sendall("\r\n".join(head).encode() + whole.body[: whole.body.index(b"CO,1")])
        line.shutdown(socket.SHUT_WR)
        assert line.makefile("rb").readline().split()[1] == b"400"
    assert site.receipts() == []
