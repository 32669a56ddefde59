import io
import zipfile

import pytest

from ptportal.pipeline.bundles import read_bundle, write_bundle
from ptportal.problems import InputError
from ptportal.tables.model import File


def test_checksums_cannot_have_one_file_unpacked_again_and_again():
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(write_bundle({"results.csv": b"x"}))) as sound, zipfile.ZipFile(out, "w") as odd:
        for name in sound.namelist():
            odd.writestr(name, sound.read(name) * (1000 if name == "SHA256SUMS" else 1))
    with pytest.raises(InputError, match="more than once"):
        read_bundle(File("bundle.zip", out.getvalue()))
