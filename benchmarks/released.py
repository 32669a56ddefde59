"""The code of release 0.1.0, so that a benchmark can measure it beside today's in one run."""

import os
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

COMMIT = "86b8deda7ce0971b7a238b2fa05bcd07de812353"
TODAY = Path(__file__).resolve().parent.parent


@contextmanager
def released_code() -> Iterator[Path]:
    """A folder with that release's files, from this checkout's history."""
    archive = subprocess.check_output(["git", "archive", COMMIT], cwd=TODAY)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def importing_from(code: Path) -> dict[str, str]:
    """The environment of a process that imports `ptportal` and `scoring` from that folder, wherever it starts."""
    return os.environ | {"PYTHONPATH": str(code), "PYTHONSAFEPATH": "1"}
