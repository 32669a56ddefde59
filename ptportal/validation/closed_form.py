"""Cases small enough to work by hand. Each expected value is written as its working."""

from collections.abc import Iterator, Mapping
from math import hypot, log, sqrt

from ptportal.validation.figures import Case, Figure, figure_of, scored
from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY
from scoring.rows import RunRow

RELATIVE_TOLERANCE = 1e-9  # the working is exact, so only floating-point rounding is allowed for


def results_of(*rows: object, columns: str = "value") -> str:
    return f"lab,measurand,run,{columns}\n" + "".join(f"L{n},Fe,1,{row}\n" for n, row in enumerate(rows, 1))


def _reference(value: float, u: float = 0) -> str:
    return f"measurand,run,value,standard_uncertainty\nFe,1,{value},{u}\n"


def worked(title: str, found: Mapping[str, object] | None, **expected: float) -> Iterator[Figure]:
    for name, value in expected.items():
        yield Figure(f"{title}: {name}", float(value), figure_of(found, name), RELATIVE_TOLERANCE * abs(value))


def _only_run(**files: str) -> RunRow:
    [run] = scored(**files)["runs"]
    return run


def scores() -> Iterator[Figure]:
    results = results_of("105,107,4,8", columns="value_1,value_2,u,U")
    data = scored(results=results, reference=_reference(100, 3), plan="sigma_pt = 4")
    yield from worked(
        "x = 106, X = 100", data["scores"][0], bias=6, d_percent=6, pa=600 / 12, score=6 / 5, zeta=6 / 5, en=6 / 10
    )
    for policy, x in (("limit", 8), ("half_limit", 4)):
        data = scored(results=results_of("<8"), reference=_reference(5), plan=f'sigma_pt = 2\ncensored = "{policy}"')
        yield from worked(f"<8 by {policy}", data["scores"][0], score=(x - 5) / 2)
    results, plan = results_of("100,10000", columns="value_1,value_2"), 'sigma_pt = 0.5\ntransform = "log10"'
    data = scored(results=results, reference=_reference(100, 10), plan=plan)
    yield from worked("logarithms", data["scores"][0], score=(3 - 2) / 0.5)
    yield from worked("logarithms", data["runs"][0], standard_uncertainty=0.1 / log(10))


def _verdicts(title: str, expected: Mapping[str, str], **files: str) -> Iterator[Figure]:
    """`expected` has the verdict of each result, in lab order."""
    data = scored(results=results_of(*expected, columns="value,U"), **files)
    for (row, verdict), score in zip(expected.items(), data["scores"], strict=True):
        yield Figure(f"{title}: {row.partition(',')[0]}", verdict, score["verdict"] or "none")


def verdicts() -> Iterator[Figure]:
    plan = 'judge_by = "limit"\ndelta_e = { percent = 8, at_least = 6 }\nsigma_pt = "delta_e"'
    expected = {"56,": SATISFACTORY, "56.1,": UNSATISFACTORY}
    yield from _verdicts("within 8 % or 6 of 50", expected, reference=_reference(50), plan=plan)
    expected = {"10.4,0.4": SATISFACTORY, "10.5,0.4": UNSATISFACTORY}  # √(0.4² + 0.3²) = 0.5
    yield from _verdicts("by En, X = 10", expected, reference=_reference(10, 0.15), plan='judge_by = "en"')
    plan = 'sigma_pt = { percent = 10 }\ncensored = "judged"'
    expected = {"<7,": UNSATISFACTORY, "<7.5,": QUESTIONABLE, "<8,": "none"}
    yield from _verdicts("X = 10, σpt = 1", expected, reference=_reference(10), plan=plan)
    expected = {"0.1,": SATISFACTORY, "0.11,": UNSATISFACTORY, "n.d.,": SATISFACTORY}
    yield from _verdicts("absent below 0.1", expected, reference="measurand,run,value\nFe,1,<0.1\n")
    results = results_of("48,dry", "50,dry", "52,dry", "90,wet", "100,wet", "110,wet", columns="value,method")
    data = scored(results=results, plan='assigned_value = "mean"\nscore = "z"\npeer_groups = { min_size = 3 }')
    yield from worked("52 among its peers", data["scores"][2], assigned_value=50, sigma_pt=2, score=1)


def assigned_values() -> Iterator[Figure]:
    five, sd = results_of(1, 2, 3, 4, 5), sqrt(2.5)
    for method, scale, factor in (("mean", sd, 1), ("median", 1.483, 1.25), ("algorithm_a", 1.134 * sd, 1.25)):
        run = _only_run(results=five, plan=f'assigned_value = "{method}"')
        yield from worked(
            f"1 to 5 by {method}", run, assigned_value=3, sigma_pt=scale, standard_uncertainty=factor * scale / sqrt(5)
        )
    run = _only_run(results=five, plan='assigned_value = "experts"\nexperts = ["L1", "L2"]\nexpert_method = "mean"')
    yield from worked("experts 1 and 2", run, assigned_value=1.5, standard_uncertainty=0.5)
    # With equal u both methods find τ² = s² − u², so the uncertainty of the mean is s / √p.
    for method in ("mandel_paule", "dersimonian_laird"):
        run = _only_run(results=results_of("2,1", "4,1", "9,1", columns="value,u"), plan=f'assigned_value = "{method}"')
        yield from worked(f"2, 4 and 9 by {method}", run, assigned_value=5, standard_uncertainty=sqrt(13 / 3))
    analysers = "measurand,run,analyser,value,calibration,repeatability,drift\nFe,1,A,199,2,1,2\nFe,1,B,201,2,1,2\n"
    plan = 'assigned_value = "analysers"\nsigma_pt = 5\ninhomogeneity = "bench"'
    run = _only_run(
        results=five, plan=plan, analysers=analysers, bench="position,reference_reading,difference\n1,400,2\n"
    )
    yield from worked("analysers and bench check", run, assigned_value=200, standard_uncertainty=hypot(3, 1 / sqrt(3)))
    pairs = "measurand,run,item,value,certified_reading\nFe,1,a,11,10\nFe,1,b,13,10\n"
    run = _only_run(results=five, reference=_reference(9, 0.75), plan='assigned_value = "certified"', certified=pairs)
    yield from worked("against a certified material", run, assigned_value=9 + 2, standard_uncertainty=hypot(0.75, 1))


def sigmas() -> Iterator[Figure]:
    for rule, level, expected in (
        ('"made"', 1, 1.483 * 3),
        ('"niqr"', 1, 0.7413 * (8 - 2)),
        ('"qn"', 1, 2.21914 * 0.84401 * 3),  # the third smallest of the differences 1, 2, 3, 4 …
        ("{ slope = 0.1, intercept = '500 µg/kg' }", 20, 2.5),
        ('"horwitz"', 0.01, 0.22 * 0.01),
        ('"horwitz"', 1, 0.02 * 1e-6**0.8495 * 1e6),
        ('"horwitz"', 250_000, 0.01 * 0.5 * 1e6),
        ("{ reproducibility = 5, repeatability = 4, replicates = 2 }", 1, sqrt(25 - 16 / 2)),
        ('"made"\nsigma_pt_floor = 6', 1, 6),
        ('"made"\nsigma_pt_ceiling = 2', 1, 2),
    ):
        run = _only_run(
            results=results_of(1, 2, 4, 8, 16), reference=_reference(level), plan=f'unit = "mg/kg"\nsigma_pt = {rule}'
        )
        yield from worked(f"{' and '.join(rule.splitlines())} at {level} mg/kg", run, sigma_pt=expected)


def precision() -> Iterator[Figure]:
    # Means 2, 6 and 8 of 2, 3 and 1 replicates: MSW = 4/3, MSB = 15, n̄ = 11/6.
    run = _only_run(results=results_of("1,3,", "5,6,7", "8,,", columns="value_1,value_2,value_3"))
    within, between = 4 / 3, (15 - 4 / 3) * 6 / 11
    expected = {"s_r": sqrt(within), "s_L": sqrt(between), "limit": 2.8 * sqrt(within + between)}
    yield from worked("unequal replicates", run["reproducibility"], **expected)
    # Means 2, 4, 6 and 12, whose variance is 56/3; variances 2, 2, 2 and 18.
    data = scored(results=results_of("1,3", "3,5", "5,7", "9,15", columns="value_1,value_2"))
    yield from worked("fourth lab", data["scores"][3], h=6 / sqrt(56 / 3), k=sqrt(18 / 6))
    tests = {test["test"]: test["statistic"] for test in data["runs"][0]["distribution"]["tests"]}
    yield from worked("outlier tests", tests, cochran=18 / 24, grubbs_high=6 / sqrt(56 / 3), double_grubbs_high=2 / 56)


def items() -> Iterator[Figure]:
    # Item means 10, 12 and 14, so s_x = 2; each pair differs by 2, so s_w² = 2.
    header = "measurand,run,item,value_1,value_2\n"
    before, after = f"{header}Fe,1,a,9,11\nFe,1,b,11,13\nFe,1,c,13,15\n", f"{header}Fe,1,d,8,10\n"
    plan = 'sigma_pt = 10\ninhomogeneity = "homogeneity"\nadd_instability = true'
    run = _only_run(results=results_of(12), reference=_reference(12, 1), plan=plan, homogeneity=before, stability=after)
    yield from worked("homogeneity", run["items"]["homogeneity"], s_x=2, s_w=sqrt(2), s_s=sqrt(4 - 2 / 2), criterion=3)
    stability = run["items"]["stability"]
    yield Figure("a change of exactly 0.3 σpt passes", True, stability["passes"] if stability else None)
    yield from worked("both added to u(X)", run, standard_uncertainty=sqrt(1 + 3 + 3**2 / 3))


BY_HAND = "Worked by hand from the formulas."
CASES = (
    Case("Scores", BY_HAND, scores),
    Case("Verdicts", BY_HAND, verdicts),
    Case("Assigned values", BY_HAND, assigned_values),
    Case("σpt", BY_HAND, sigmas),
    Case("Precision", BY_HAND, precision),
    Case("Test items", BY_HAND, items),
)
