import subprocess
import sys


def test_the_process_that_unpacks_a_workbook_loads_no_statistics():
    """It starts anew for each workbook, and pandas alone would add a second to each upload."""
    program = "import sys, ptportal.tables.files.unpack; print(sorted({'numpy', 'pandas', 'scoring'} & {*sys.modules}))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
