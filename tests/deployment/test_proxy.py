import re
from pathlib import Path

MANUAL = (Path(__file__).parents[2] / "docs" / "operating.md").read_text(encoding="utf-8")
BLOCK = re.search(r"```nginx(.*?)```", MANUAL, re.DOTALL)[1]


def test_the_manuals_proxy_passes_on_the_port():
    assert re.search(r"proxy_set_header Host (\S+);", BLOCK)[1] == "$http_host"  # $host has no port


def test_the_manuals_proxy_waits_for_a_long_import():
    assert int(re.search(r"proxy_read_timeout (\d+)m;", BLOCK)[1]) >= 10
