"""Servers that a test starts for itself, and ends."""

import json
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

PTPORTAL = [sys.executable, "-m", "ptportal"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=90):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.1)
    return outcome


def children_of(pid):
    """On Linux."""
    found = []
    for thread in Path(f"/proc/{pid}/task").iterdir():
        with suppress(OSError):
            found += map(int, (thread / "children").read_text().split())
    return found


def has_ended(pid):
    """On Linux. In a container, an orphan may never be waited for."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


@contextmanager
def running(command, log, environment=None):
    with log.open("ab") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, env=environment, cwd=log.parent)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        print(f"--- {log.name}\n{log.read_text(errors='replace')}")  # pytest shows it when the test fails


def wait_for_log(process, log, pattern):
    def found():
        assert process.poll() is None, f"{log.name}: the process ended"
        return re.search(pattern, log.read_text(errors="replace"))

    return wait_for(found, f"{pattern} in {log.name}")


@contextmanager
def serving(folder, environment, *options):
    """Yields the portal's address."""
    log = folder / "serve.log"
    log.unlink(missing_ok=True)
    with running([*PTPORTAL, "serve", "--port", "0", *options], log, environment) as process:
        yield wait_for_log(process, log, r"(http://127\.0\.0\.1:\d+)/")[1]


@contextmanager
def private_redis(folder):
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    port, log = free_port(), folder / "redis.log"
    with running(["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""], log) as process:
        wait_for_log(process, log, "Ready to accept")
        yield f"redis://127.0.0.1:{port}/0"


def command(environment, *arguments):
    done = subprocess.run([*PTPORTAL, *arguments], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def call(url, token, body=None):
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    request = urllib.request.Request(url, None if body is None else json.dumps(body).encode(), headers)
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as response:
            return response.status, json.load(response)
    except urllib.error.HTTPError as error:
        return error.code, json.load(error)
