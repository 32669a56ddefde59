"""The budget editor."""

from collections.abc import Sequence

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from ptportal.accounts.models import Lab
from ptportal.budgets import services
from ptportal.budgets.examples import templates
from ptportal.budgets.models import Budget
from ptportal.core.errors import Refused
from ptportal.core.stale import Facts, facts_of
from ptportal.plans.budget_keys import BUDGET_KEYS, INPUT_KEYS, MAX_CORRELATIONS, Definition
from ptportal.plans.budgets import BUDGET_FILE
from ptportal.plans.keys import labels_of
from ptportal.problems import InputError
from ptportal.text.pictures import LIMITS
from ptportal.web.access import Request
from ptportal.web.budgets.forms import BudgetForm, CorrelationForm, InputForm
from ptportal.web.budgets.pages import get_budget
from ptportal.web.rendering import posted
from ptportal.web.seen import Seen

BLANK: Definition = {"name": "", "unit": "%", "inputs": [{"name": "", "distribution": "normal"}]}


def new_page(request: Request) -> HttpResponse:
    start, owners = BLANK, services.owners(request.user)
    if key := request.GET.get("template"):
        if not (template := templates().get(key)):
            raise Http404
        start = template
    elif copied := request.GET.get("copy"):
        if not (copied.isascii() and copied.isdigit() and len(copied) < 10):
            raise Http404
        original = get_budget(request, int(copied))
        start, owners = original.definition.copy(), [original.lab]
        start["name"] = f"{original.name} (copy)"
    return _edit(request, None, start, owners)


def edit_page(request: Request, budget: int) -> HttpResponse:
    stored = get_budget(request, budget)
    return _edit(request, stored, stored.definition, [stored.lab])


def _edit(request: Request, budget: Budget | None, start: Definition, owners: list[Lab | None]) -> HttpResponse:
    seen = Seen(request, lambda: _facts(budget.definition) if budget else {})
    visible = Budget.objects.visible_to(request.user).select_related("lab").defer("definition", "result")
    nestable = [other for other in visible if other != budget and other.lab in owners]
    form = BudgetForm(posted(request), owners, start)
    if form.is_bound:
        # One row over the limit, so that the reader refuses rather than the rest being dropped.
        prefixes = list(dict.fromkeys(request.POST.getlist("row")))[: BUDGET_FILE.max_rows + 1]
        rows = [InputForm(request.POST, prefix, nestable) for prefix in prefixes]
        prefixes = list(dict.fromkeys(request.POST.getlist("pair")))[: MAX_CORRELATIONS + 1]
        pairs = [CorrelationForm(request.POST, prefix, rows) for prefix in prefixes]
        pairs = [pair for pair in pairs if pair.has_changed()]
        is_valid = all(each.is_valid() for each in (form, *rows, *pairs))
        if is_valid and (saved := _save(request, budget, seen, form, rows, pairs)):
            messages.success(request, "The budget is saved.")
            return redirect("budget", saved.pk)
    else:
        rows = [InputForm(None, f"input{number}", nestable, row) for number, row in enumerate(start["inputs"], 1)]
        stored_pairs = enumerate(start.get("correlations", ()), 1)
        pairs = [CorrelationForm(None, f"pair{number}", rows, pair) for number, pair in stored_pairs]
    context = {
        "budget": budget,
        "seen": seen,
        "form": form,
        "rows": rows,
        "spare": InputForm(None, "spare-row", nestable),
        "pairs": pairs,
        "spare_pair": CorrelationForm(None, "spare-row", []),
        "is_blank": start is BLANK and not form.is_bound,
        "picture_limits": LIMITS,
    }
    return render(request, "budgets/editor.html", context)


def _facts(definition: Definition) -> Facts:
    general = {key: value for key, value in definition.items() if key not in ("inputs", "correlations")}
    for pair in definition.get("correlations", ()):
        general[f"Correlation of {' and '.join(pair['between'])}"] = pair["coefficient"]
    inputs = {f"Input {number}": row for number, row in enumerate(definition["inputs"], 1)}
    return facts_of(general, labels_of(BUDGET_KEYS)) | facts_of(inputs, labels_of(INPUT_KEYS))


def _save(
    request: Request,
    budget: Budget | None,
    seen: Seen,
    form: BudgetForm,
    rows: Sequence[InputForm],
    pairs: Sequence[CorrelationForm],
) -> Budget | None:
    """Or else puts each problem beside its field."""
    definition = form.table()
    typed = [(row, row.table("equation" in definition)) for row in rows]
    filled = [(row, given) for row, given in typed if given.keys() != {"distribution"}]
    definition["inputs"] = [given for _, given in filled]
    names = {row.prefix: given.get("symbol") or given.get("name", "") for row, given in filled}
    definition["correlations"] = [pair.table(names) for pair in pairs]
    try:
        if budget:
            with transaction.atomic():
                services.lock_budgets(request.user, budget.lab, budget)  # all of the owner's, in their order
                with seen.unchanged(budget):
                    return services.replace_budget(request.user, budget, definition)
        return services.create_budget(request.user, form.lab(), definition)
    except Refused as error:
        form.add_error(None, str(error))
    except InputError as error:
        for problem in error.problems:
            faulty = filled[problem.row - 1][0] if problem.row else form
            faulty.add_error(problem.column if problem.column in faulty.fields else None, problem.message)
    return None
