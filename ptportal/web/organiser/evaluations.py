"""Starting an evaluation, excluding results, and releasing it."""

from typing import Any

from django import forms
from django.contrib import messages
from django.forms.utils import flatatt
from django.http import HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.views.decorators.http import require_POST

from ptportal.accounts.permissions import Permission
from ptportal.core.limits import longest
from ptportal.evaluations import services
from ptportal.quantities.run_words import run_label
from ptportal.schemes.models import Participation, Round, Run
from ptportal.submissions.exclusions import exclude, exclusions_of, include
from ptportal.submissions.models import Exclusion
from ptportal.web.access import Request, get_board, get_round, posted_id, staff_page
from ptportal.web.rendering import errors_into, posted
from ptportal.web.tags import options

NOT_CHOSEN = ("", "Choose one")


@staff_page(to_post=Permission.EDIT)
@require_POST
def evaluate(request: Request, slug: str) -> HttpResponse:
    return redirect("job", services.request_evaluation(request.user, get_round(request, slug)).pk)


class Select(forms.Select):
    """Quicker than Django's, which renders a template for each option. It has the same name, and so its style."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        choices = ((str(key), str(label)) for key, label in self.choices)
        attributes = flatatt(self.build_attrs(self.attrs, attrs))
        return format_html('<select name="{}"{}>{}</select>', name, attributes, options(choices, str(value)))


class ExclusionForm(forms.Form):
    participation = forms.ModelChoiceField(
        Participation.objects.none(), label="Lab", to_field_name="code", widget=Select
    )
    run = forms.ModelChoiceField(Run.objects.none(), widget=Select)
    reason = forms.CharField(
        max_length=longest(Exclusion, "reason"), help_text="The lab reads it with its score, so name no other lab."
    )

    def __init__(self, data: QueryDict | None, round: Round, initial: dict[str, object]) -> None:
        super().__init__(data, initial=initial)
        fields: dict[str, Any] = self.fields
        fields["participation"].queryset = round.participations.all()
        fields["run"].queryset = round.runs.all()
        # The options need no model objects, of which a large round has hundreds.
        labs = round.participations.order_by("lab__acronym").values_list("code", "lab__acronym")
        runs = round.runs.values_list("pk", "measurand", "run")
        fields["participation"].widget.choices = [NOT_CHOSEN, *labs]
        fields["run"].widget.choices = [
            NOT_CHOSEN,
            *((pk, run_label(name, run, round.run_word)) for pk, name, run in runs),
        ]
        fields["run"].label = round.run_word.capitalize()


@staff_page(to_post=Permission.EDIT)
def exclusions_page(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    exclusions = exclusions_of(round).select_related("participation__lab", "run")
    if "include" in request.POST:
        include(request.user, get_object_or_404(exclusions, pk=posted_id(request, "include")))
        return redirect("round_exclusions", slug)
    run = round.runs.filter(measurand=request.GET.get("measurand", ""), run=request.GET.get("run", "")).first()
    form = ExclusionForm(posted(request), round, {"participation": request.GET.get("lab"), "run": run})
    if form.is_valid():
        with errors_into(form):
            exclude(request.user, **form.cleaned_data)
            messages.success(request, "The result is excluded. Evaluate the round again to see the effect.")
            return redirect("round_exclusions", slug)
    context = {"round": round, "tab": "exclusions", "exclusions": exclusions, "form": form}
    return render(request, "organiser/exclusions.html", context)


@staff_page(to_post=Permission.RELEASE)
def release(request: Request, slug: str, number: int) -> HttpResponse:
    evaluation = get_board(request, slug, number).evaluation
    if request.method == "POST":
        services.release(request.user, evaluation)
        messages.success(request, "The scores are released. Each lab can now see its own page.")
        return redirect("evaluation", slug, number)
    context = {
        "round": evaluation.round,
        "evaluation": evaluation,
        "obstacle": services.why_not_releasable(evaluation),
        "concerns": services.concerns(evaluation),
    }
    return render(request, "organiser/release.html", context)
