"""The layout of a round's report, and what its certificates state."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from ptportal.accounts.permissions import Permission
from ptportal.core.stale import facts_of
from ptportal.documents.layouts import AUTOMATIC, LAYOUTS
from ptportal.reports import presentation
from ptportal.reports.models import Attested
from ptportal.web.access import Request, get_round, staff_page
from ptportal.web.rendering import errors_into, posted
from ptportal.web.seen import Seen

LABELS = {"layout": "Layout of the results", "certificate": "Certificates state"}


@staff_page(to_post=Permission.EDIT)
def layout_page(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    seen = Seen(request, lambda: facts_of(presentation.choices_of(round), LABELS))
    form = forms.Form(posted(request), initial=presentation.choices_of(round))
    suited = LAYOUTS[presentation.layout_for(round)]
    form.fields["layout"] = forms.ChoiceField(
        label=LABELS["layout"],
        choices={AUTOMATIC: f"As suits the round ({suited.lower()})", **LAYOUTS},
        help_text="Levels have a matrix of scores for each measurand, and an annex with each lab's results. With "
        f"samples × analytes, each {round.run_word} of a measurand has its statistics, charts and results together. "
        "A comparison has degrees of equivalence, and needs a round that En alone judges.",
    )
    form.fields["certificate"] = forms.ChoiceField(
        label=LABELS["certificate"],
        choices=Attested.choices,
        help_text="Performance is the lab's verdicts by measurand, which anyone with the certificate's code can then "
        "verify. If the plan has a pass mark, both kinds say whether the lab reached it.",
    )
    if form.is_valid():
        with errors_into(form), seen.unchanged(round):
            presentation.choose(request.user, round, **form.cleaned_data)
            messages.success(request, "The layout is saved.")
            return redirect("reports", slug)
    context = {"round": round, "tab": "reports", "form": form, "seen": seen}
    return render(request, "organiser/round_settings.html", context)
