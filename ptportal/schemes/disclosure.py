"""Refuses an organiser's text that would tell a lab an assigned value before release. It stops slips, not cunning."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from math import isclose, log10
from statistics import fmean
from typing import NamedTuple

from ptportal.core.errors import Refused
from ptportal.quantities.units import UnitError, conversion_factor
from ptportal.schemes.mentions import Mention, mentions
from ptportal.schemes.models import Round, Run
from ptportal.schemes.told_answers import Key, SecretAnswer, told_answer
from scoring.answers.lists import FEWEST_ANSWERS
from scoring.screening.gases import unit_mix_up

# The significant digits from which a number counts. With fewer, nearly any number would match one run or another.
DIGITS_FOR_THE_RUN, DIGITS_FOR_OTHER_RUNS = 2, 3
AS_GOOD_AS_EQUAL = 2e-4  # relative
# A number in % or in such a unit tells how something was measured, unless it converts to the run's unit.
CONDITIONS = ("°C", "K", "s", "Pa", "L/min")


class Secret(NamedTuple):
    measurand: str
    run: str
    value: float
    unit: str
    needs_unit: bool = False  # it is not in the run's kind of unit, so a bare number does not mean it


def check_keeps_secrets(
    round: Round,
    text: str,
    *,
    run: Run | None = None,
    runs: Iterable[Run] = (),
    known: Iterable[str] = (),
    given: Iterable[tuple[str, str, str]] = (),
) -> None:
    """The text is about `run`, or about `runs`. `known` has texts whose numbers the reader has anyway.

    `given` has the reader's own results, each with its measurand and run.
    """
    if round.is_released or not text.strip():
        return
    about = {(each.measurand, each.run) for each in (run, *runs) if each}
    if round.answer_lists:
        known = list(known)
        _check_answers(round, text, about, known, given)
    found = list(mentions(text))
    if not found:
        return
    announced = round.runs.values_list("measurand", "run", "nominal", "limit")
    harmless = "; ".join({*known, round.name, *(cell for row in announced for cell in row)})
    numbers = {mention.number for mention in mentions(harmless)}
    known_values, known_digits = {float(number) for number in numbers}, {_digits(number) for number in numbers}
    secrets = {secret for each in _secrets(round) if each.value for secret in _with_other_forms(each)}
    for mention in dict.fromkeys(found):
        if float(mention.number) in known_values:
            continue
        factors = {unit: _factor(mention.unit, unit) for unit in {secret.unit for secret in secrets}}
        is_condition = mention.unit == "%" or any(_factor(mention.unit, unit) for unit in CONDITIONS)
        has_new_digits = _digits(mention.number) not in known_digits
        for secret in secrets:
            factor = factors[secret.unit]
            if factor is None and (secret.needs_unit or is_condition):
                continue
            is_the_run = (secret.measurand, secret.run) in about
            least = DIGITS_FOR_THE_RUN if is_the_run else DIGITS_FOR_OTHER_RUNS
            value = abs(secret.value) / (factor or 1)
            if _states(mention.number, value, least):
                if float(f"{float(mention.number) * (factor or 1):.12g}") not in known_values:
                    raise _refusal(mention)
            elif has_new_digits and not secret.needs_unit and _has_digits_of(mention.number, value, least + 1):
                raise _refusal(mention)


def _check_answers(
    round: Round, text: str, about: set[Key], known: Iterable[str], given: Iterable[tuple[str, str, str]]
) -> None:
    own = defaultdict(set)
    for measurand, run, typed in given:
        own[measurand, run].add(typed)
    # An answer is known for the run that it was given in, and not for others.
    texts = [each for each in known if not round.answer_lists.knows(each)]
    harmless = "\n".join([*texts, round.name, *round.measurands])
    if answer := told_answer(text, list(_secret_answers(round)), about, harmless, own):
        raise Refused(f"The text gives away a right answer ({answer}), which the lab must not know yet.")


def _secret_answers(round: Round) -> Iterator[SecretAnswer]:
    plan = round.plan
    right = {(row["measurand"], row["run"], row["value"]) for row in round.reference_rows()}
    for runs in round.evaluations.values_list("runs", flat=True).iterator(chunk_size=1):
        for run in runs:
            found = (each.get("assigned_answer") for each in (run, *run.get("groups", ())))
            right |= {(run["measurand"], run["run"], answer) for answer in found if answer}
    for measurand, name, text in sorted(right):
        among = plan.answer_lists.of(measurand, name)
        if among and (answer := among.match(text)):
            is_identification = len(among.answers) > FEWEST_ANSWERS and not plan.settings_of(measurand).get("ordered")
            # A word such as "equivocal" is no name, and may stand in any text.
            yield SecretAnswer((measurand, name), answer, among, is_identification and answer[0].isupper())


def _refusal(mention: Mention) -> Refused:
    return Refused(f"The text gives away an assigned value ({mention.typed}), which the lab must not know yet.")


def _secrets(round: Round) -> Iterator[Secret]:
    lists = round.answer_lists
    for reference in round.reference_rows():
        if lists.of(reference["measurand"], reference["run"]):
            continue
        given = float(reference["value"].lstrip("<"))  # an absent analyte's is "<L"
        yield Secret(reference["measurand"], reference["run"], given, reference["unit"])
    measured, analysers = round.measurement_rows(), defaultdict(list)
    for row in measured.get("analysers", ()):
        analysers[row["measurand"], row["run"], row["unit"]].append(fmean(map(float, row["values"])))
    for (measurand, name, unit), means in analysers.items():
        yield Secret(measurand, name, fmean(means), unit)
    for row in measured.get("pilot", ()):
        yield Secret(row["measurand"], row["run"], fmean(map(float, row["values"])), row["unit"])
    # An earlier evaluation's value is close enough to give the later one away.
    for programme, runs in round.evaluations.values_list("programme", "runs").iterator(chunk_size=1):
        for asked, run in zip(programme, runs, strict=True):
            for value in (run["assigned_value"], *(group["assigned_value"] for group in run.get("groups") or ())):
                if value is None:
                    continue
                yield Secret(run["measurand"], run["run"], value, run["unit"] or "")
                if run["rules"]["transform"] == "log10":
                    yield Secret(run["measurand"], run["run"], 10**value, asked["unit"])


def _with_other_forms(secret: Secret) -> Iterator[Secret]:
    """A gas is given both as an amount fraction and as a mass concentration."""
    yield secret
    for unit, other in (("nmol/mol", "µg/m³"), ("µg/m³", "nmol/mol")):
        factor, gas = _factor(secret.unit, unit), unit_mix_up(secret.measurand, unit)
        if factor and gas:
            yield secret._replace(value=secret.value * factor * gas[0], unit=other, needs_unit=True)


def _factor(source: str, target: str) -> float | None:
    try:
        return conversion_factor(source, target) if source and target else None
    except UnitError:
        return None


def _digits(number: Decimal) -> tuple[int, ...]:
    return number.normalize().as_tuple().digits


def _states(number: Decimal, value: float, least: int) -> bool:
    """Whether the number is the value, rounded or cut off. The zeros of 1200 may or may not be significant."""
    size = float(number)
    for reading in (number, number.normalize()) if number.as_tuple().exponent == 0 else (number,):
        _, digits, place = reading.as_tuple()
        step = 10.0 ** int(place)
        is_rounded = abs(value - size) <= step / 2 or isclose(value, size, rel_tol=AS_GOOD_AS_EQUAL)
        is_cut_off = len(digits) > DIGITS_FOR_THE_RUN and 0 <= value - size < step
        if len(digits) >= least and (is_rounded or is_cut_off):
            return True
    return False


def _has_digits_of(number: Decimal, value: float, least: int) -> bool:
    """Whether it is the value times a power of ten, as in a unit that the text does not name."""
    if len(_digits(number)) < least:
        return False
    power = round(log10(number) - log10(value))
    return _states(number, float(Decimal(value).scaleb(power)), least)
