import subprocess
import sys
import urllib.request
import zipfile
from pathlib import Path

import pytest

from tests.processes import serving

ROOT = Path(__file__).parents[1]


@pytest.mark.long
def test_the_wheel_serves_the_demo_outside_the_checkout(tmp_path, clean_environment):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    environment = clean_environment | {"PYTHONPATH": str(tmp_path / "site")}
    where = "import scoring, ptportal.settings as s; print(scoring.__file__, s.ASSETS_DIR, sep='\\n')"
    places = subprocess.check_output([sys.executable, "-c", where], env=environment, cwd=tmp_path, text=True)
    assert all(Path(place).resolve().is_relative_to(tmp_path.resolve()) for place in places.splitlines())

    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    with serving(tmp_path, environment, "--demo") as address:
        assert b"Sign in" in fetch(address).read()
        for path in ("portal.css", "vendor/tabler/tabler.min.css", "plotly/plotly.min.js"):
            assert fetch(f"{address}/static/{path}").status == 200
        assert "gios@example.org" in (tmp_path / "serve.log").read_text()
    assert {path.name for path in tmp_path.iterdir() if path.suffix != ".whl"} == {"data", "site", "serve.log"}


def test_scoring_does_not_import_django():
    subprocess.run([sys.executable, "-c", "import sys, scoring; sys.exit('django' in sys.modules)"], check=True)
