"""A bundle: a zip of a round's files, each named after its option of `ptportal score`, with their checksums."""

import hashlib
import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import PurePath

from ptportal.problems import InputError, Problem
from ptportal.tables.limits import IMPORT
from ptportal.tables.model import File

CHECKSUMS = "SHA256SUMS"
MAX_UNPACKED_BYTES = 10 * IMPORT.max_bytes  # room for each of its tables at the size of an import
README = """\
An evaluation by ptportal, bundle format 1. It names the labs: keep it confidential.

To recompute it:  ptportal score THIS-FILE.zip
evaluation.json has the figures that the portal stored. The other files are its inputs.
"""


def write_bundle(files: Mapping[str, bytes]) -> bytes:
    files = {"README.txt": README.encode(), **files}
    sums = "".join(f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in files.items())
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in {**files, CHECKSUMS: sums.encode()}.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)  # undated, so always the same bytes
    return out.getvalue()


def read_bundle(file: File) -> dict[str, File]:
    """Its files by role, once their checksums are checked."""

    def refusal(message: str) -> InputError:
        return InputError(file.name, [Problem("bundle", message)])

    files = {}
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise refusal("The bundle unpacks to more than the limit.")
            checked = set()
            for line in archive.read(CHECKSUMS).decode().splitlines():
                digest, name = line.split("  ")
                if name in checked:
                    raise refusal(f"{CHECKSUMS} lists {name} more than once.")
                checked.add(name)
                if hashlib.sha256(data := archive.read(name)).hexdigest() != digest:
                    raise refusal(f"{name} has changed since the bundle was made: its checksum differs.")
                files[PurePath(name).stem] = File(f"{file.name}/{name}", data)
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, RuntimeError) as error:
        raise refusal(f"This is not a whole bundle ({error}).") from error
    if "results" not in files:
        raise refusal("The bundle has no results.csv.")
    return files
