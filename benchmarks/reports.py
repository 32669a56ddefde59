"""How long the PDF documents take to build. Run from the repository's root: python -m benchmarks.reports"""

import io
import os
import resource
import sys
from collections.abc import Callable
from functools import partial
from statistics import median
from time import perf_counter

import django
from django.core.management import call_command
from pypdf import PdfReader

from ptportal.documents import certificate, lab_report, round_report
from ptportal.documents.content import ReportContent


def measure(name: str, builds: list[Callable[[], bytes]]) -> None:
    """Each build is of another document, since Typst remembers what it has laid out."""
    seconds = []
    for build in builds:
        start = perf_counter()
        pdf = build()
        seconds.append(perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    pages = len(PdfReader(io.BytesIO(pdf)).pages)
    print(f"{name:<28}{median(seconds):7.2f} s{pages:5} pages{len(pdf) / 1e6:7.2f} MB   peak memory {peak:.0f} MB")


def contents() -> tuple[ReportContent, ReportContent]:
    """Of the JRC round and of a large simulated one, both run in a database that is thrown away."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    os.environ.pop("PTPORTAL_DATABASE_URL", None)
    django.setup()
    call_command("migrate", verbosity=0)
    from tests.documents import rounds

    with rounds.leaving_no_trace():
        jrc = rounds.jrc().content()
    with rounds.leaving_no_trace():
        return jrc, rounds.simulated(200).content()


def main() -> None:
    content, large = contents()
    labels = [lab["label"] for lab in content["labs"]]
    measure("JRC report", [partial(round_report, content)])
    measure("Lab report, median of 10", [partial(lab_report, content, label) for label in labels])
    measure("Certificate, median of 10", [partial(certificate, content, label, "CODE", "URL") for label in labels])
    measure("200 labs × 40 runs", [partial(round_report, large)])


if __name__ == "__main__":
    main()
