"""Issues a final report with every lab's documents under `ptportal serve`, with release 0.1.0 and with today's code.

Run from the repository's root, on Linux: python -m benchmarks.reports --labs 200 1000
With --memory it runs today's code alone, on the two largest shapes of round.
"""

import argparse
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, suppress
from pathlib import Path
from time import perf_counter, sleep
from typing import NamedTuple

from pypdf import PdfReader

from benchmarks.released import TODAY, importing_from, released_code
from tests.processes import PTPORTAL, call, children_of, running, wait_for_log

LOOK_EVERY = 0.05  # seconds
MOST_MEGABYTES = 700


class Shape(NamedTuple):
    labs: int
    measurands: int = 5
    runs: int = 8  # of each measurand

    def __str__(self) -> str:
        return f"{self.labs} labs × {self.measurands} measurands × {self.runs}"


LARGEST = {"labs": Shape(1000, 5, 20), "analytes": Shape(150, 200, 2)}


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    server_megabytes: int
    typesetter_megabytes: list[int]  # the peak of each, largest first


def processor_seconds(pid: int) -> float:
    """With that of its children, whether they have ended or not."""
    ticks = 0
    for each in (pid, *children_of(pid)):
        with suppress(OSError):
            ticks += sum(map(int, Path(f"/proc/{each}/stat").read_text().rpartition(")")[2].split()[11:15]))
    return ticks / os.sysconf("SC_CLK_TCK")


def peak_megabytes(pid: int, program: str = "") -> int:
    """0 unless it runs that `program`: a child has its parent's memory until it starts its own."""
    with suppress(OSError, IndexError):
        if program in Path(f"/proc/{pid}/cmdline").read_text():
            return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 // 10**6
    return 0


def environment_of(code: Path, data: Path) -> dict[str, str]:
    kept = {
        name: value for name, value in importing_from(code).items() if not name.startswith(("PTPORTAL_", "DJANGO_"))
    }
    return kept | {"PTPORTAL_DATA_DIR": str(data)}


def prepare(code: Path, data: Path, shape: Shape) -> str:
    """Gives the organiser's token."""
    command = [sys.executable, str(TODAY / "benchmarks" / "round_to_issue.py"), *map(str, shape)]
    return subprocess.check_output(command, env=environment_of(code, data), text=True).strip()


def run_job(server: int, database: sqlite3.Connection, url: str, token: str, body: dict[str, str]) -> Cost:
    """From the request until the job is done. It watches the database, so as not to keep the server busy."""
    start, used = perf_counter(), processor_seconds(server)
    status, job = call(url, token, body)
    if status != 202:
        sys.exit(f"{url} answered {status}: {job}")
    state, message, peaks = "queued", "", dict[int, int]()
    while state in ("queued", "running"):
        sleep(LOOK_EVERY)
        for child in children_of(server):
            peaks[child] = max(peaks.get(child, 0), peak_megabytes(child, "typesetter"))
        query = "SELECT state, message FROM core_job WHERE id = ?"
        state, message = database.execute(query, [job["id"].replace("-", "")]).fetchone()
    if state != "done":
        sys.exit(f"The job failed: {message}")
    used = processor_seconds(server) - used
    return Cost(perf_counter() - start, used, peak_megabytes(server), sorted(peaks.values(), reverse=True))


def issue(name: str, code: Path, data: Path, token: str, shape: Shape) -> Cost:
    """The server evaluates the round first, which is not timed but counts in its memory."""
    log = data / "serve.log"
    with running([*PTPORTAL, "serve", "--port", "0"], log, environment_of(code, data)) as server:
        api = wait_for_log(server, log, r"(http://127\.0\.0\.1:\d+)/")[1] + "/api/v1/rounds/simulated/"
        with closing(sqlite3.connect(data / "ptportal.sqlite3", timeout=60)) as database:
            run_job(server.pid, database, api + "evaluations/", token, {})
            signed = {"status": "final", "authoriser": "A. Signer", "authoriser_role": "Head"}
            cost = run_job(server.pid, database, api + "reports/", token, signed)
            [documents] = database.execute("SELECT count(*) FROM reports_labdocument").fetchone()
            [report] = database.execute("SELECT file FROM reports_report").fetchone()
    if documents != 2 * shape.labs:
        sys.exit(f"Only {documents} documents were issued.")
    line = f"{shape}, {name}: {cost.seconds:.1f} s, {cost.processor_seconds:.1f} s of processor time"
    line += f", a report of {len(PdfReader(data / 'files' / report).pages)} pages"
    line += f". Peak memory: server {cost.server_megabytes} MB"
    if peaks := cost.typesetter_megabytes:
        line += f"; {len(peaks)} typesetters, the largest {', '.join(map(str, peaks[:3]))} MB"
    print(line, flush=True)
    return cost


def compare(released: Path, folder: Path, shape: Shape) -> None:
    """Both get a copy of the same portal."""
    token = prepare(released, folder / "released", shape)
    shutil.copytree(folder / "released", folder / "today")
    before = issue("release 0.1.0", released, folder / "released", token, shape)
    today = issue("today", TODAY, folder / "today", token, shape)
    ratios = before.seconds / today.seconds, before.processor_seconds / today.processor_seconds
    print(f"{shape}: {ratios[0]:.2f} times as fast, and {ratios[1]:.2f} times in processor time", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--labs", type=int, nargs="+", default=[200, 1000], help="each with 40 runs")
    parser.add_argument("--memory", nargs="*", choices=list(LARGEST), help="by default both")
    parser.add_argument("--keep", type=Path, help="a new folder in which the portals stay, with their documents")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = (options.keep or Path(temporary)).resolve()
        if options.memory is None:
            with released_code() as released:
                for labs in options.labs:
                    compare(released, folder / str(labs), Shape(labs))
            return
        peaks = []
        for name in options.memory or LARGEST:
            token = prepare(TODAY, folder / name, LARGEST[name])
            cost = issue("today", TODAY, folder / name, token, LARGEST[name])
            peaks += [cost.server_megabytes, *cost.typesetter_megabytes]
        if max(peaks) > MOST_MEGABYTES:
            sys.exit(f"A process needed more than {MOST_MEGABYTES} MB.")


if __name__ == "__main__":
    main()
