"""Creating a study, uploading to it and evaluating it."""

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_POST

from ptportal.accounts.models import Lab
from ptportal.accounts.permissions import Permission
from ptportal.core.downloads import as_download, table_download
from ptportal.core.files import fetch
from ptportal.core.limits import longest
from ptportal.problems import InputError
from ptportal.studies import services
from ptportal.studies.models import Study, StudySubmission
from ptportal.tables.export.scores import plain_table
from ptportal.tables.limits import IMPORT
from ptportal.tables.readers.designs import DESIGNS, TABLES
from ptportal.web.access import Request, posted_id, staff_page
from ptportal.web.pointing.page import FileImport
from ptportal.web.rendering import errors_into, posted, posted_answers, posted_file
from ptportal.web.seen import Seen, form_facts

OBSTACLES_SHOWN = 5  # after an upload; one cause often stands in many rows
VERSIONS_A_PAGE = 100


class StudyForm(forms.Form):
    name = forms.CharField(max_length=longest(Study, "name"))
    description = forms.CharField(required=False, widget=forms.Textarea({"rows": 3}))
    labs = forms.ModelMultipleChoiceField(
        Lab.objects.all(),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="They upload their own data. You can upload for any lab.",
    )
    simulated = forms.BooleanField(required=False, label="The data are simulated")


class NewStudyForm(StudyForm):
    field_order = ["name", "design"]
    design = forms.ChoiceField(choices=list(DESIGNS.items()), widget=forms.RadioSelect)


class SettingsForm(StudyForm):
    is_open = forms.BooleanField(required=False, label="Labs can upload")
    shared = forms.BooleanField(
        required=False, label="Show the evaluations to these labs", help_text="They name every lab, with its values."
    )


def get_study(request: Request, slug: str) -> Study:
    return get_object_or_404(Study.objects.visible_to(request.user), slug=slug)


def study_list(request: Request) -> HttpResponse:
    return render(request, "studies/list.html", {"studies": Study.objects.visible_to(request.user)})


@staff_page(to_post=Permission.EDIT)
def new_study(request: Request) -> HttpResponse:
    form = NewStudyForm(posted(request))
    if form.is_valid():
        return redirect("study", services.create_study(request.user, **form.cleaned_data).slug)
    return render(request, "form_page.html", {"form": form, "title": "New study", "action": "Create study"})


@staff_page(to_post=Permission.EDIT)
def settings_page(request: Request, study: str) -> HttpResponse:
    found = get_study(request, study)
    seen = Seen(request, lambda: form_facts(SettingsForm, vars(found) | {"labs": list(found.labs.all())}))
    form = SettingsForm(posted(request), initial=vars(found) | {"labs": found.labs.all()})
    if form.is_valid():
        with errors_into(form), seen.unchanged(found):
            services.update_study(request.user, found, **form.cleaned_data)
            return redirect("study", study)
    return render(request, "studies/settings.html", {"study": found, "tab": "settings", "form": form, "seen": seen})


def study_page(request: Request, study: str) -> HttpResponse:
    found, user = get_study(request, study), request.user
    submissions = StudySubmission.objects.visible_to(user).filter(study=found).select_related("study").defer("rows")
    # An organiser has one form for each table, which takes any labs' rows.
    labs: list[Lab | None] = [None] if user.may_edit else list(found.labs.visible_to(user))
    operated = {lab: services.operated_sites(found, lab) for lab in labs if lab}
    forms_by_key = {
        f"{kind}-{lab.pk if lab else 0}": (kind, lab)
        for lab in labs
        for kind in TABLES[found.design]
        if kind != "volumes" or lab is None or operated[lab]
    }
    key, error = request.GET.get("to"), None
    if "withdraw" in request.POST and user.may_edit:
        services.withdraw(user, get_object_or_404(submissions, pk=posted_id(request, "withdraw")))
        return redirect("study", study)
    if request.method == "POST" and key in forms_by_key:
        kind, lab = forms_by_key[key]
        cells = FileImport(
            request,
            f"{found}: {TABLES[found.design][kind].title}",
            IMPORT,
            lambda file, answers: services.read_table(found, kind, file, lab, answers),
            one_lab=lab is not None,
        )
        if cells.wants_look:
            return cells.look()
        try:
            stored, notes = services.submit(
                user, found, kind, posted_file(request, IMPORT), lab, posted_answers(request)
            )
            count = sum(each.row_count for each in stored)
            messages.success(request, " ".join([f"{count:,} row{pluralize(count)} received.", *notes]))
            if obstacles := services.obstacles(found, stored):
                messages.warning(request, f"The study cannot be evaluated until this is put right. {obstacles[0]}")
            for obstacle in obstacles[1:OBSTACLES_SHOWN]:
                messages.warning(request, obstacle)
            return redirect("study", study)
        except InputError as refused:
            if refused.guess:
                return cells.refused(refused)
            error = refused
    context = {
        "study": found,
        "tab": "data",
        "uploads": [
            {
                "key": own,
                "kind": kind,
                "title": TABLES[found.design][kind].title,
                "lab": lab if len(labs) > 1 else None,
                "sites": operated[lab] if lab else [],
                "error": error if own == key else None,
            }
            for own, (kind, lab) in forms_by_key.items()
        ],
        "page": Paginator(submissions, VERSIONS_A_PAGE).get_page(request.GET.get("page")),
        "current": set(submissions.current().values_list("pk", flat=True)),
        "evaluations": found.evaluations.visible_to(user).defer("result"),
        "answers": posted_answers(request),
    }
    return render(request, "studies/study.html", context)


@staff_page(to_post=Permission.EDIT)
@require_POST
def evaluate(request: Request, study: str) -> HttpResponse:
    return redirect("job", services.request_evaluation(request.user, get_study(request, study)).pk)


def template_file(request: Request, study: str, kind: str, extension: str) -> HttpResponseBase:
    """An organiser's template of volumes has a row for each filter, with the volumes that are known."""
    found = get_study(request, study)
    tables = TABLES[found.design]
    if kind not in tables:
        raise Http404
    columns = tables[kind].columns
    rows = services.volumes_to_fill(found) if kind == "volumes" and request.user.may_see_all else []
    return table_download(
        f"{study}-{kind}", (columns, [[row.get(name, "") for name in columns] for row in rows]), extension
    )


def submission_file(request: Request, study: str, pk: int) -> HttpResponseBase:
    """The file as it came; but of one that holds other labs too, a lab gets only its own rows."""
    submission = get_object_or_404(
        StudySubmission.objects.visible_to(request.user), study__slug=study, pk=pk, row_count__gt=0
    )
    if submission.whole_file or request.user.may_see_all:
        return as_download(fetch(submission.file), submission.file_name)
    return table_download(f"{study}-{submission.kind}", plain_table(list(submission.rows[0]), submission.rows), "csv")
