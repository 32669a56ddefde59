"""How long the PDF documents take to build. Run from the repository's root: python -m benchmarks.reports"""

import io
import resource
import sys
from collections.abc import Callable
from functools import partial
from statistics import median
from time import perf_counter

from pypdf import PdfReader

from ptportal.documents import certificate, lab_report, round_report
from tests.documents.contents import jrc, made_up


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


def main() -> None:
    content = jrc()
    labels = [lab["label"] for lab in content["labs"]]
    measure("JRC report", [partial(round_report, content)])
    measure("Lab report, median of 10", [partial(lab_report, content, label) for label in labels])
    measure("Certificate, median of 10", [partial(certificate, content, label, "CODE", "URL") for label in labels])
    measure("200 labs × 40 runs", [partial(round_report, made_up(200))])


if __name__ == "__main__":
    main()
