"""A form carries what it showed, so that it cannot undo a change that its user has not seen."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from django import forms
from django.core import signing
from django.core.exceptions import ObjectDoesNotExist
from django.db import transaction
from django.db.models import Model
from django.forms.utils import pretty_name
from django.utils.html import format_html

from ptportal.core.errors import Refused
from ptportal.core.revisions import lock
from ptportal.core.stale import Facts, Stale, differences, facts_of
from ptportal.web.access import Request

FIELD = "seen"
HEADLINE = "This has changed since you opened the page, so nothing is saved."
SEND_AGAIN = "What you typed is still below. Bring it up to date and send it again: it then replaces what is stored."
CHOOSE_AGAIN = "To go ahead all the same, do it once more."


class Seen:
    """Make it before reading what the page shows, put `{{ seen }}` into the form, and write within `unchanged`.

    `read` gives the facts that the form holds, and no others. Where a page has several forms, `may_be_sent` says
    whether the request is this one's.
    """

    def __init__(
        self,
        request: Request,
        read: Callable[[], Facts],
        *,
        headline: str = HEADLINE,
        advice: str = SEND_AGAIN,
        may_be_sent: bool = True,
    ) -> None:
        self.read, self.headline, self.advice = read, headline, advice
        self.sent = request.POST.get(FIELD, "") if may_be_sent else ""
        self._first = None if self.sent else read()
        # A form that comes back for a mistake still rests on what it first showed.
        self.token = self.sent or _sign(self.facts())

    def facts(self) -> Facts:
        """For a page that shows them: they are then read only once."""
        return self.read() if self._first is None else self._first

    def __str__(self) -> str:
        return format_html('<input type="hidden" name="{}" value="{}">', FIELD, self.token)

    @contextmanager
    def unchanged(self, *rows: Model) -> Iterator[None]:
        """A transaction in which `rows` are locked and reread, and the facts are those that the form showed."""
        with transaction.atomic():
            try:
                for row in rows:
                    if not row._state.adding:
                        lock(row)
            except ObjectDoesNotExist:
                raise Refused("This has just been removed, so nothing is saved.") from None
            if self.sent:  # a script's request has none
                self._check()
            yield

    def _check(self) -> None:
        now = self.read()
        try:
            changes = list(differences(_signer().unsign_object(self.sent), now))
        except signing.BadSignature:
            changes = ["The page is too old to tell what has changed."]
        if changes:
            self.token = _sign(now)  # the refusal shows the changes, so the next attempt has seen them
            raise Stale(self.headline, changes, self.advice)


def form_facts(form: type[forms.Form], values: Mapping[str, object]) -> Facts:
    """The stored `values` that this form has fields for."""
    labels = labels_of(form)
    return facts_of({name: values[name] for name in labels}, labels)


def labels_of(form: type[forms.Form]) -> dict[str, str]:
    return {name: str(field.label or pretty_name(name)) for name, field in form.base_fields.items()}


def _signer() -> signing.Signer:
    return signing.Signer(salt=__name__)


def _sign(facts: Facts) -> str:
    return _signer().sign_object(facts, compress=True)
