"""What the organiser should do next with a round: the advice and the buttons at the top of its overview."""

from dataclasses import dataclass

from django.template.defaultfilters import pluralize
from django.urls import reverse

from ptportal.core.models import Job
from ptportal.evaluations.models import Evaluation
from ptportal.schemes.models import Round, State


@dataclass(frozen=True)
class Progress:
    """How far a round has come."""

    round: Round
    lab_count: int
    submitted_count: int
    waiting_registrations: int
    missing_to_open: list[str]
    running_job: Job | None  # that evaluates it
    newest: Evaluation | None
    lacking_readings: int = 0  # runs that have too few of the pilot's

    @property
    def takes_results(self) -> bool:
        return self.round.state == State.OPEN and not self.round.is_past_deadline


@dataclass(frozen=True)
class Link:
    text: str
    url: str


@dataclass(frozen=True)
class Advice:
    """Shown in the order of its fields."""

    headline_link: Link | None = None  # the headline's first words
    headline: str = ""
    detail: str = ""
    closing_link: Link | None = None  # a sentence of its own


@dataclass(frozen=True)
class Action:
    """A link if it has `href`. Otherwise a button, which posts to `post_to`, or else to the round's state."""

    label: str
    href: str = ""
    post_to: str = ""
    name: str = ""
    value: str = ""
    confirm: str = ""  # the question that is asked first
    is_primary: bool = False
    is_disabled: bool = False


@dataclass(frozen=True)
class NextStep:
    advice: Advice
    actions: list[Action]


def next_step(progress: Progress) -> NextStep:
    if progress.round.in_preparation:
        return NextStep(_advice_before_opening(progress), _actions_before_opening(progress))
    return NextStep(_advice_after_opening(progress), _actions_after_opening(progress))


def _advice_before_opening(progress: Progress) -> Advice:
    round, waiting = progress.round, progress.waiting_registrations
    if waiting:
        text = f"{waiting} {pluralize(waiting, 'registration is,registrations are')} waiting"
        return Advice(headline_link=Link(text, reverse("round_labs", args=[round.slug])), headline="for your decision.")
    if not progress.missing_to_open:
        detail = "The labs then see the round and can submit."
        if round.uses_references:
            detail += " Reference values can follow later."
        if progress.lacking_readings:
            detail += " The pilot's readings can follow later."
        return Advice(headline="Ready to open.", detail=detail)
    needs = f"To open for results, it needs {' and '.join(progress.missing_to_open)}."
    if round.state == State.PLANNING:
        return Advice(
            headline="Prepare the round.",
            detail=f"Add the labs yourself, or announce it so that they register. {needs}",
        )
    return Advice(headline="Registration is open.", detail=needs)


def _advice_after_opening(progress: Progress) -> Advice:
    """The first that applies."""
    round, newest = progress.round, progress.newest
    if progress.running_job:
        link = Link("Follow its progress", reverse("job", args=[progress.running_job.pk]))
        return Advice(headline="An evaluation is under way.", closing_link=link)
    if round.is_locked:
        return Advice(headline="This round is final.", detail="Only an amendment can change it.")
    if (lacking := progress.lacking_readings) and (newest or not progress.takes_results) and not round.is_released:
        return Advice(
            headline_link=Link("The pilot's readings", reverse("round_pilot", args=[round.slug])),
            headline=f"are too few for {lacking} {round.run_word}{pluralize(lacking)}.",
            detail="Without them there is no reference value. Enter them, and then evaluate.",
        )
    if newest and newest.is_outdated:
        return Advice(
            headline="The round has changed since it was last evaluated.",
            detail="Evaluate it again, and issue the new scores." if round.is_released else "Evaluate it again.",
        )
    if round.amendment:
        return Advice(
            headline="An amendment is being prepared.",
            detail="Make your changes and evaluate, then authorise it under Reports.",
        )
    if newest and hasattr(newest, "release"):
        return Advice(
            headline="The scores are released.",
            detail="Authorise the final report when no more corrections are expected.",
        )
    if newest:
        return Advice(
            headline="Review the scores, then release them or issue a report.", detail="Until then no lab sees them."
        )
    submitted = progress.submitted_count
    headline = f"{submitted} of {progress.lab_count} labs {pluralize(submitted, 'has,have')} submitted."
    if progress.takes_results:
        return Advice(headline=headline, detail="You can evaluate at any time; that shows nothing to the labs.")
    return Advice(headline=headline, detail="Labs can no longer submit. Evaluate the round.")


def _actions_before_opening(progress: Progress) -> list[Action]:
    actions = []
    if progress.round.state == State.PLANNING:
        question = "Announce the round to every lab, by mail?"
        actions.append(Action("Announce the round", name="state", value=State.REGISTRATION, confirm=question))
    is_unready = bool(progress.missing_to_open)
    actions.append(Action("Open the round", name="state", value=State.OPEN, is_primary=True, is_disabled=is_unready))
    return actions


def _actions_after_opening(progress: Progress) -> list[Action]:
    round, newest = progress.round, progress.newest
    actions = []
    if progress.takes_results and progress.submitted_count < progress.lab_count:
        actions.append(Action("Remind those missing", name="remind"))

    if round.state == State.OPEN:
        question = "Close the round? Labs can then no longer submit, unless you reopen it."
        actions.append(Action("Close the round", name="state", value=State.REVIEW, confirm=question))
    elif round.state == State.REVIEW:
        actions.append(Action("Reopen", name="state", value=State.OPEN))
    else:
        actions.append(Action("Go to the reports", href=reverse("reports", args=[round.slug])))

    if progress.submitted_count and not round.is_released:
        actions.append(Action("Draft the report", post_to=reverse("report_action", args=[round.slug])))

    if newest and not newest.is_outdated:
        scores = reverse("evaluation", args=[round.slug, newest.number])
        actions.append(Action("See the scores", href=scores, is_primary=True))
    else:
        actions.append(Action("Evaluate", post_to=reverse("evaluate", args=[round.slug]), is_primary=True))
    return actions
