from django.http import HttpResponseBase
from django.shortcuts import redirect, render

from ptportal.accounts.permissions import Permission
from ptportal.core.downloads import table_download
from ptportal.core.models import Validation
from ptportal.core.ordering import in_order
from ptportal.validation.record import record_table, validate, versions
from ptportal.web.access import Request, staff_page


@staff_page(to_post=Permission.EDIT)
def validation_page(request: Request) -> HttpResponseBase:
    if request.method == "POST":
        Validation.objects.create(record=validate(), created_by=str(request.user))
        return redirect("validation")
    earlier = list(Validation.objects.defer("record").order_by("-id"))
    if not earlier:
        return render(request, "organiser/validation.html", {"tab": "validation"})
    by_id = {str(each.pk): each for each in earlier}
    chosen = by_id.get(request.GET.get("record", ""), earlier[0])
    running = versions()
    record = chosen.record | {"versions": in_order(chosen.record["versions"], running)}
    if (extension := request.GET.get("download")) in ("csv", "xlsx"):
        return table_download(f"validation-{chosen.created_at:%Y-%m-%d}", record_table(record), str(extension))
    context = {
        "tab": "validation",
        "chosen": chosen,
        "record": record,
        "earlier": earlier,
        "stale": record["versions"] != running,
    }
    return render(request, "organiser/validation.html", context)
