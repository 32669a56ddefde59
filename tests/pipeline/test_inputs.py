import pandas as pd
import pytest

from ptportal.pipeline.inputs import scale, with_groups
from ptportal.plans.rounds import Plan


@pytest.mark.parametrize(
    ("typed", "converted"),
    [("<LOQ (0.005)", "<LOQ (5)"), ("<LOQ (0,5)", "<LOQ (500)"), ("<LOQ (1,000)", "<LOQ"), ("n.d.", "n.d.")],
)
def test_a_named_limit_follows_its_unit(typed, converted):
    assert scale(typed, 1000.0) == converted


def test_spellings_of_an_unlisted_method_make_one_group():
    results = pd.DataFrame({"measurand": "Pb", "method": ["gf aas", "GF-AAS", "GF-AAS", ""]})
    assert with_groups(results, Plan())["group"].tolist() == ["GF-AAS", "GF-AAS", "GF-AAS", ""]
