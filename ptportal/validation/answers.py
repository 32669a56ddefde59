"""Answers in words, in cases small enough to count by hand."""

from collections.abc import Iterator, Sequence

from ptportal.validation.closed_form import BY_HAND, RELATIVE_TOLERANCE
from ptportal.validation.figures import Case, Figure, figure_of, scored
from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY
from scoring.rows import EvaluationRows

PRESENCE = 'answers = ["detected", "not detected"]\nsynonyms = { detected = ["+"], "not detected" = ["-", "n.d."] }\n'
GRADES = 'answers = ["1", "2", "3", "4"]\nordered = true\n'


def _one_run(plan: str, answers: Sequence[str], right: str = "") -> EvaluationRows:
    results = "lab,measurand,run,value\n" + "".join(f"L{n},M,1,{answer}\n" for n, answer in enumerate(answers, 1))
    reference = {"reference": f"measurand,run,value\nM,1,{right}\n"} if right else {}
    return scored(results=results, plan=plan, **reference)


def right_answers() -> Iterator[Figure]:
    for title, plan, answers, expected, agreement in (
        ("4 of 5 reach 80 %", f"{PRESENCE}agreement = 80", ["-", "n.d.", "Not Detected", "-", "+"], "not detected", 80),
        ("3 of 4 miss 80 %", f"{PRESENCE}agreement = 80", ["+", "+", "+", "-"], "none", 75),
        ("2 against 2", PRESENCE, ["+", "+", "-", "-"], "none", 50),
        ("mode of 1, 1, 2, 3, 4", GRADES, "11234", "1", 40),
        ("median of 1, 1, 2, 3, 4", f'{GRADES}assigned_value = "median"', "11234", "2", 20),
        ("lower median of 1, 2, 4, 4", f'{GRADES}assigned_value = "median"', "1244", "2", 25),
    ):
        [run] = _one_run(plan, answers)["runs"]
        yield Figure(f"{title}: right answer", expected, run["assigned_answer"] or "none")
        yield Figure(f"{title}: agreement", float(agreement), run["agreement"], RELATIVE_TOLERANCE * agreement)


def verdicts() -> Iterator[Figure]:
    species = 'answers = ["L. innocua", "L. ivanovii", "L. spp."]\nnear = { "L. innocua" = ["L. spp."] }'
    for title, plan, right, expected in (
        ("within a step of 2", f"{GRADES}steps = 1", "2", {"1": SATISFACTORY, "3": SATISFACTORY, "4": UNSATISFACTORY}),
        ("for L. innocua", species, "L. innocua", {"L. spp.": QUESTIONABLE, "L. ivanovii": UNSATISFACTORY}),
        ("for L. ivanovii", species, "L. ivanovii", {"L. spp.": UNSATISFACTORY}),
    ):
        for score in _one_run(plan, list(expected), right)["scores"]:
            yield Figure(f"{title}: {score['answer']}", expected[str(score["answer"])], score["verdict"])


def rates() -> Iterator[Figure]:
    """With x of n right, the limits are the p at which so many or more, and so few or fewer, have a chance of 2.5 %."""
    results = "lab,measurand,run,value\n" + "".join(f"L1,M,S{n},{answer}\n" for n, answer in enumerate("+++-+"))
    reference = "measurand,run,value\n" + "".join(f"M,S{n},{answer}\n" for n, answer in enumerate("+++--"))
    summary = scored(results=results, reference=reference, plan=f"{PRESENCE}pass_mark = 80")["summaries"][0]
    expected = {
        "percent": 80,
        "sensitivity": 3 / 3,
        "sensitivity_low": 0.025 ** (1 / 3),  # p³ = 0.025
        "specificity": 1 / 2,
        "specificity_low": 1 - 0.975**0.5,  # 1 − (1 − p)² = 0.025
        "specificity_high": 0.975**0.5,  # 1 − p² = 0.025
    }
    for name, value in expected.items():
        yield Figure(f"one false positive in 5: {name}", value, figure_of(summary, name), RELATIVE_TOLERANCE * value)
    yield Figure("exactly the pass mark passes", True, summary["passed"])


CASES = (
    Case("Right answers", BY_HAND, right_answers),
    Case("Verdicts on answers", BY_HAND, verdicts),
    Case("Sensitivity and specificity", BY_HAND, rates),
)
