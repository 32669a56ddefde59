"""Scenes that need a real SQLite file and real commits. `python -m tests.api.on_sqlite SCENE` prints what happened."""

import json
import os
import sqlite3
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from unittest.mock import patch

import django

os.environ |= {"DJANGO_SETTINGS_MODULE": "ptportal.settings", "PTPORTAL_ALLOWED_HOSTS": "testserver"}
django.setup()

from django.conf import settings  # noqa: E402
from django.core.management import call_command  # noqa: E402
from django.db import connection  # noqa: E402
from django.test import Client  # noqa: E402
from django.urls import reverse  # noqa: E402

from ptportal.accounts.models import User  # noqa: E402
from ptportal.accounts.services import create_token  # noqa: E402
from ptportal.submissions.models import Submission  # noqa: E402
from ptportal.tables.parsing import sources  # noqa: E402
from tests.world import ALPHA, BETA, TRIAL, World, upload  # noqa: E402

SUBMISSIONS = "/api/v1/rounds/spring/submissions/"


def other_connection():
    return closing(sqlite3.connect(settings.DATABASES["default"]["NAME"], timeout=0, isolation_level=None))


def is_locked():
    with other_connection() as other:
        try:
            other.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return True
        return False


def while_reading(action):
    """Runs `action` whenever a text file is about to be read."""
    read_text = sources.read_text

    def read(*arguments):
        action()
        return read_text(*arguments)

    return patch.object(sources, "read_text", read)


def client_of(email):
    token = create_token(User.objects.get(email__iexact=email), "test")
    return Client(headers={"Authorization": f"Bearer {token}"}, raise_request_exception=False)


def send(client, key, text=ALPHA):
    response = client.post(SUBMISSIONS, {"file": upload(text)}, headers={"Idempotency-Key": key})
    return [response.status_code, response.json().get("version")]


def prepare():
    call_command("migrate", verbosity=0)
    return World()


def locks(world):
    """By route: the status, and whether the database was locked as the file was first read."""
    study = world.study()
    past = {"name": "Old", "ended": "2020-01-01", "reference": upload("measurand,run,value\nCO,1,9\n")}
    requests = {
        "submission": (SUBMISSIONS, {"file": upload(ALPHA), "lab": "ALPHA"}),
        "dry run": (f"{SUBMISSIONS}?dry_run=true", {"file": upload(ALPHA), "lab": "ALPHA"}),
        "study": (f"/api/v1/studies/{study.slug}/submissions/", {"file": upload(TRIAL), "kind": "data"}),
        "past round": (
            "/api/v1/schemes/gases/past-rounds/",
            past | {"results": upload("lab,measurand,run,value\nALPHA,CO,1,9.1\n")},
        ),
    }
    client, found, seen = client_of(world.organiser.email), {}, []
    for name, (url, sent) in requests.items():
        seen.clear()
        with while_reading(lambda: seen.append(is_locked())):
            status = client.post(url, sent, headers={"Idempotency-Key": name}).status_code
        found[name] = [status, seen[0]]
    return found


def twins(texts, key):
    """Requests with one key, of which none can go on before all are reading their files."""
    clients, all_reading = [client_of("beta@example.org") for _ in texts], threading.Barrier(len(texts))
    with while_reading(lambda: all_reading.wait(10)), ThreadPoolExecutor(len(texts)) as pool:
        return sorted(pool.map(send, clients, [key] * len(texts), texts))


def overtaken():
    """A request that would be refused, because its twin was stored and the round closed while it read its file."""
    first, second, answers = client_of("beta@example.org"), client_of("beta@example.org"), []

    def overtake():
        if threading.current_thread() is threading.main_thread():
            with ThreadPoolExecutor(1) as pool:
                answers.append(pool.submit(send, second, "overtaken").result())
            with other_connection() as other:
                other.execute("UPDATE schemes_round SET state = 'review' WHERE slug = 'spring'")

    with while_reading(overtake):
        answers.append(send(first, "overtaken"))
    return answers


def keys():
    world = prepare()
    return {
        "locks": locks(world),
        "twins": twins([BETA] * 3, "same"),
        "strangers": twins([ALPHA, BETA], "shared"),
        "overtaken": overtaken(),
        "versions": world.beta.submissions.count(),
    }


def crash():
    """Dies with the submission written, as its answer is about to be stored."""
    prepare()

    def die(execute, sql, *rest):
        if sql.startswith('UPDATE "accounts_replay"'):
            print(Submission.objects.count(), flush=True)
            os._exit(0)
        return execute(sql, *rest)

    with connection.execute_wrapper(die):
        send(client_of("alpha@example.org"), "crash")


def after_crash():
    client = client_of("alpha@example.org")
    return [Submission.objects.count(), send(client, "crash"), send(client, "crash"), Submission.objects.count()]


def sign_in():
    """The status of a correct sign-in while another process holds the database, and afterwards."""
    user = prepare().alpha_user
    user.set_password("a correct password")
    user.save()
    client, sent = Client(raise_request_exception=False), {"login": user.email, "password": "a correct password"}
    connection.close()
    connection.settings_dict["OPTIONS"]["timeout"] = 0.05
    with other_connection() as other:
        other.execute("BEGIN IMMEDIATE")
        during = client.post(reverse("account_login"), sent).status_code
    return [during, client.post(reverse("account_login"), sent).status_code]


if __name__ == "__main__":
    with patch("django.db.transaction.on_commit"):  # no jobs, and so no other writer
        scenes = {scene.__name__: scene for scene in (keys, crash, after_crash, sign_in)}
        print(json.dumps(scenes[sys.argv[1]]()))
