import os
from pathlib import Path

import pytest

from ptportal.core.files import keep


@pytest.mark.skipif(os.name != "posix", reason="folders cannot be synced here")
def test_a_file_is_synced_whole_and_so_are_the_folders_that_name_it(settings, tmp_path, monkeypatch):
    settings.MEDIA_ROOT, synced = tmp_path, []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor)))
    path = Path(tmp_path, keep(b"results")["file"])
    assert [each.st_ino for each in synced] == [each.stat().st_ino for each in (path, path.parent, tmp_path)]
    assert synced[0].st_size == len(b"results")
