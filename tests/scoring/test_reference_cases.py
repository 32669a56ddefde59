"""The public reference figures that come out of a whole evaluation, rather than out of one estimator."""

from functools import cache

import pytest

from scoring import Reference, Rules, Run, evaluate
from scoring.distribution import correlation
from scoring.rules import Linear, Measurement
from tests.reference_cases import expected, figures, replicates, rows
from tests.scoring.rounds import table

MERCURY, ALLERGENS, ATRAZINE = "iso13528-e4-mercury", "iso13528-e12-allergens", "iso13528-e3-atrazine"
SCORES = {"D_percent": "d_percent", "PA": "pa", "z": "score", "z_prime": "score", "zeta": "zeta", "En": "en"}


@cache
def evaluated(case, measurand, reference=None, excluded=(), **rules):
    given = rows(case, measurand, "1")
    frame = table(
        (r["participant"], measurand, "1", [r["value"]], r.get("u", ""), r.get("U", ""), r.get("k", "")) for r in given
    )
    left_out = [r["participant"] in excluded or r.get("excluded") == "yes" for r in given]
    frame["excluded"] = ["outlier" if out else None for out in left_out]
    data = evaluate([Run(measurand, "1", "", Rules(**rules), reference)], frame).as_dict()
    return data["runs"][0], {score["lab"]: score for score in data["scores"]}


def mercury(score):
    given = {name.split("/")[-1]: entry["value"] for name, entry in expected(MERCURY).items() if "/given/" in name}
    reference = Reference(given["x_pt"], None, given["U_x_pt"], given["k_x_pt"])
    rules = {"sigma_pt": given["sigma_pt"], "score": score, "algorithm_a_stop": "three_figures"}
    return evaluated(MERCURY, "Hg", reference, assigned_value="reference", **rules)


@pytest.mark.parametrize("figure", figures(lambda f: f.case == MERCURY and f.parts[2] in SCORES))
def test_scores(figure):
    name, lab = figure.parts[2:]
    assert figure.is_met_by(mercury("z_prime" if name == "z_prime" else "z")[1][lab][SCORES[name]])


@pytest.mark.parametrize("figure", figures(lambda f: f.case == MERCURY and f.parts[2] in ("x_diff", "u_diff")))
def test_reference_against_consensus(figure):
    comparison = mercury("z")[0]["comparison"]
    assert figure.is_met_by(comparison["difference" if figure.parts[2] == "x_diff" else "uncertainty"])


@pytest.mark.parametrize("figure", figures(lambda f: f.case == ALLERGENS))
def test_classical_scores_and_their_correlation(figure):
    both = {name: evaluated(ALLERGENS, name, assigned_value="mean", score="z") for name in "AB"}
    if figure.parts[-1] == "correlation":
        computed = correlation(*([score["score"] for score in scores.values()] for _, scores in both.values()))
    else:
        run, scores = both[figure.parts[0]]
        fields = {"mean": "assigned_value", "sd_of_means": "sigma_pt"}
        computed = run[fields[figure.parts[2]]] if figure.parts[2] in fields else scores[figure.parts[3]]["score"]
    assert figure.is_met_by(computed)


CONSENSUS = {
    "mean": ("assigned_value", {"assigned_value": "mean"}),
    "sd_of_means": ("sigma_pt", {"assigned_value": "mean"}),
    "u_mean": ("standard_uncertainty", {"assigned_value": "mean"}),
    "u_median_nIQR": ("standard_uncertainty", {"assigned_value": "median", "sigma_pt": "niqr"}),
    "u_algA": ("standard_uncertainty", {"algorithm_a_stop": "three_figures"}),
    "u_q_hampel": ("standard_uncertainty", {"assigned_value": "q_hampel"}),
}


@pytest.mark.parametrize(
    "figure", figures(lambda f: f.case in (ATRAZINE, MERCURY, "metrology-pb") and f.parts[-1] in CONSENSUS)
)
def test_consensus_values_with_their_uncertainty(figure):
    field, rules = CONSENSUS[figure.parts[-1]]
    excluded = ("1", "2", "34") if "without_1_2_34" in figure.parts else ()
    if figure.case == MERCURY:
        run = evaluated(MERCURY, "Hg", **rules)[0]
    else:
        run = evaluated(figure.case, figure.parts[0], excluded=excluded, **rules)[0]
    assert figure.is_met_by(run[field])


@pytest.mark.parametrize("figure", figures(lambda f: f.case == "iso13528-e1-censored"))
def test_policies_for_censored_values(figure):
    policy = {"sign_ignored": "limit", "deleted": "not_scored"}[figure.parts[2]]
    run, _ = evaluated(figure.case, "result", censored=policy, algorithm_a_stop="three_figures")
    assert figure.is_met_by(run["assigned_value" if figure.parts[3].endswith("x") else "sigma_pt"])


@pytest.mark.parametrize("figure", figures(lambda f: f.case == "iso13528-e2-arsenic" and f.parts[-1] == "sigma_pt"))
def test_sigma_as_a_share_of_the_level(figure):
    items = tuple(
        Measurement(item, tuple(values)) for item, values in replicates(figure.case, "As", "homogeneity").items()
    )
    share = expected(figure.case)["As/given/sigma_pt_fraction_of_mean"]["value"]
    run = Run("As", "1", "", Rules("analysers", Linear(share, 0)), measurements={"analysers": items})
    assert figure.is_met_by(evaluate([run], table([])).runs[0].sigma_pt)
