"""Whole trials: small ones that can be followed by hand, and simulations."""

from math import hypot, sqrt

import numpy as np
import pytest

from scoring.studies import parallel_samplers, shared_filter
from scoring.studies.values import Changes, Value


def shared(values, blanks=(), **rules):
    changes = Changes()
    return shared_filter.evaluate(values, blanks, shared_filter.Rules(**rules), changes), changes.entries


def parallel(values, **rules):
    changes = Changes()
    return parallel_samplers.evaluate(values, (), parallel_samplers.Rules(**rules), changes)[0], changes.entries


def test_quartiles_and_sites():
    # Two labs lie a share either side of each filter's level. They swap sides, so they do not differ on average.
    filters = [(8, 0.05), (7, 0.05), (6, 0.1), (5, 0.1), (4, 0.2), (3, 0.2), (2, 0.4), (1, 0.4)]
    values = [
        Value(lab, level * (1 + side * share * (-1) ** level), "high" if level > 4 else "low", f"day {9 - level}")
        for level, share in filters
        for lab, side in (("A", 1), ("B", -1))
    ]
    found, _ = shared(values)
    assert [each["median"] for each in found["quartiles"]] == pytest.approx([1.5, 3.5, 5.5, 7.5])
    assert [each["expanded"] for each in found["quartiles"]] == pytest.approx(
        [2 * sqrt(2) * s for s in (0.4, 0.2, 0.1, 0.05)]
    )
    high, low = found["sites"]
    assert (high["mean"], high["combined"]) == pytest.approx((6.5, sqrt(2 * (0.05**2 + 0.1**2) / 3)))
    assert (low["mean"], low["combined"]) == pytest.approx((2.5, sqrt(2 * (0.2**2 + 0.4**2) / 3)))
    assert found["between_sampler"] is None
    assert found["combined"] == pytest.approx(sqrt(2 * (0.05**2 + 0.1**2 + 0.2**2 + 0.4**2) / 7))


def test_zeros_lone_values_and_excluded_blanks_are_listed():
    values = [Value("A", 0, "S", "1"), Value("B", 5, "S", "1"), Value("A", -1, "S", "2"), Value("B", 1, "S", "2")]
    blanks = [Value(lab, x, blank="field") for lab, x in (("A", 1), ("A", 3), ("A", 0), ("B", 50))]
    found, changes = shared(values, blanks, exclude_blanks_of=["B"])
    assert [each["code"] for each in changes] == ["zero", "alone", *["not_positive"] * 2, "excluded_blank", "zero"]
    assert found["combined"] is None
    assert found["detection_limits"][1]["limit"] / sqrt(2) == pytest.approx(31.821, abs=5e-4)


def test_samplers_that_took_turns_are_not_compared():
    values = [Value(lab, x, "S", day, day) for day in "12" for lab, x in (("A", 1), ("B", 2))]
    assert shared(values)[0]["between_sampler"] is None


def test_one_labs_pair_of_samplers():
    days = {"1": (11, 9), "2": (23, 17), "3": (15,)}
    values = [Value("A", x, "S", day, str(n)) for day, pair in days.items() for n, x in enumerate(pair)]
    found, changes = parallel(values, volume_tolerance=0.03, crm_uncertainty=0.02, limit_value=20)
    (site,) = found["sites"]
    # The deviations are ±1 and ±3: their mean is 2, their SD √2, and the site's mean is 15.
    assert site["random"] == pytest.approx(1 / 15)
    assert site["non_random"] == pytest.approx(sqrt((2 / 15) ** 2 + 0.0003 + 0.0004))
    assert site["combined"] == pytest.approx(sqrt(5 / 225 + 0.0007))
    assert site["repeatability"] == pytest.approx(sqrt((2**2 + 6**2) / 4) / 15)
    assert site["reasons"] == {"reproducibility": "Reproducibility needs two labs."}
    assert "two sites" in found["reasons"]["expanded_at_limit"]
    assert [(each["day"], each["code"]) for each in changes] == [("3", "alone")]


def test_a_zero_is_a_value_for_parallel_samplers():
    found, changes = parallel([Value("A", 0, "S", "1", "P1"), Value("B", 4, "S", "1", "P1")])
    assert (found["sites"][0]["mean"], changes) == (2, [])


def standardised(rng, n, sd):
    draws = rng.normal(size=n)
    return sd * (draws - draws.mean()) / draws.std(ddof=1)


def test_shared_filter_simulation():
    rng, labs, within = np.random.default_rng(1), 20, 0.05
    biases = standardised(rng, labs, 0.04)
    values = [
        Value(f"L{lab}", level * (1 + bias + shift + rng.normal(0, within)), site, str(day), sampler)
        for site, samplers in (("one", {"A": 0}), ("two", {"A": -0.02, "B": 0.02}))
        for day, level in enumerate(rng.lognormal(size=200))
        for sampler, shift in samplers.items()
        for lab, bias in enumerate(biases)
        if rng.random() > 0.05
    ]
    found, _ = shared(values)
    # Deviations from a mean of p values have (p − 1)/p of the variance. The margins are about three standard errors.
    expected = (within * sqrt(1 - 1 / (0.95 * labs)), 0.04, 0.02 * sqrt(2))
    assert found["within_lab"] == pytest.approx(expected[0], rel=0.04)
    assert found["between_lab"] == pytest.approx(expected[1], rel=0.07)
    assert found["between_sampler"] == pytest.approx(expected[2], rel=0.09)
    assert found["combined"] == pytest.approx(hypot(*expected), rel=0.04)
    assert found["beta"] == pytest.approx(hypot(*expected[:2]), rel=0.1)
    without, _ = shared(values, include_between_sampler=False)
    assert without["between_sampler"] == found["between_sampler"]
    assert without["combined"] == pytest.approx(hypot(found["within_lab"], found["between_lab"]))


def test_simulation_recovers_the_uncertainty_function():
    rng = np.random.default_rng(2)
    values = [
        Value(f"L{lab}", rng.normal(level, hypot(0.1, 0.05 * level)), "S", f"{level}-{day}")
        for level in (1, 3, 10, 30)
        for day in range(60)
        for lab in range(30)
    ]
    found, _ = shared(values)
    assert (found["alpha"], found["beta"]) == pytest.approx((0.1 * sqrt(29 / 30), 0.05 * sqrt(29 / 30)), rel=0.07)


def test_parallel_sampler_simulation():
    rng, biases = np.random.default_rng(3), {"A": -0.03, "B": 0.03, "C": -0.03, "D": 0.03}
    values = [
        Value(lab, level * (1 + bias + rng.normal(0, 0.04)), f"S{level}", str(day), sampler)
        for level in (10, 100, 1000)
        for day in range(400)
        for lab, bias in biases.items()
        for sampler in "12"
    ]
    found, _ = parallel(values, volume_tolerance=0, coverage_factor=2, limit_value=500)
    assert found["repeatability"] == pytest.approx(0.04, rel=0.03)
    assert found["reproducibility"] == pytest.approx(sqrt(0.04**2 + 0.03**2 * 8 / 7), rel=0.03)
    assert found["expanded_at_limit"] == pytest.approx(2 * sqrt(0.03**2 + 0.04**2 / 400), rel=0.07)
