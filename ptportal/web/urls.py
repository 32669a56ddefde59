from allauth.account import views as allauth
from django.urls import URLPattern, URLResolver, include, path, register_converter
from django.urls.converters import IntConverter, StringConverter

from ptportal.web import account, home
from ptportal.web.dashboard import distribution, downloads, lab, measurand, overview
from ptportal.web.organiser import (
    evaluations,
    labs,
    participations,
    plans,
    provider,
    rounds,
    runs,
    schemes,
    validation,
    what_if,
)
from ptportal.web.participant import grid, uploads
from ptportal.web.participant import rounds as own


class Extension(StringConverter):
    regex = "csv|xlsx"


class Number(IntConverter):
    regex = "[0-9]{1,9}"


register_converter(Extension, "extension")
register_converter(Number, "number")

evaluation_urls = [
    path("", overview.overview, name="evaluation"),
    path("measurand/", measurand.measurand_page, name="measurand"),
    path("not-satisfactory/", overview.not_satisfactory, name="not_satisfactory"),
    path("run/", distribution.run_page, name="run"),
    path("youden/", distribution.youden_page, name="youden"),
    path("findings/", overview.findings, name="findings"),
    path("labs/<slug:code>/", lab.lab_scores, name="lab_scores"),
    path("scores/<number:position>/", lab.explanation, name="explanation"),
    path("release/", evaluations.release, name="release"),
    path("<slug:table>.<extension:extension>", downloads.download, name="download"),
]
participation_urls = [
    path("", own.participation_page, name="participation"),
    path("edit/", participations.edit_participation, name="participation_edit"),
    path("grid/", grid.grid_page, name="grid"),
    path("upload/", uploads.new_upload, name="upload_new"),
    path("template.<extension:extension>", own.template_file, name="template"),
]
round_urls: list[URLPattern | URLResolver] = [
    path("", rounds.overview, name="round"),
    path("settings/", rounds.settings_page, name="round_settings"),
    path("state/", rounds.change_state, name="round_state"),
    path("plan/", plans.plan_page, name="round_plan"),
    path("plan/rules/", plans.rules_page, name="round_rules"),
    path("plan.toml", plans.plan_file, name="round_plan_file"),
    path("runs/", runs.runs_page, name="round_runs"),
    path("runs.<extension:extension>", runs.table_file, {"table": "runs"}, name="runs_file"),
    path("references/", runs.references_page, name="round_references"),
    path("references.<extension:extension>", runs.table_file, {"table": "references"}, name="references_file"),
    path("measurements/", provider.measurements_page, name="round_measurements"),
    path("measurements/<slug:kind>.<extension:extension>", provider.measurements_file, name="measurements_file"),
    path("exclusions/", evaluations.exclusions_page, name="round_exclusions"),
    path("what-if/", what_if.what_if_page, name="what_if"),
    path("labs/", participations.round_labs, name="round_labs"),
    path("labs/<slug:code>/", include(participation_urls)),
    path("import/", uploads.new_import, name="round_import"),
    path("evaluate/", evaluations.evaluate, name="evaluate"),
    path("jobs/<uuid:pk>/", evaluations.job_page, name="job"),
    path("evaluations/<number:number>/", include(evaluation_urls)),
]
urlpatterns = [
    path("", home.home, name="home"),
    path("account/", account.account, name="account"),
    path("account/sign-in/", allauth.login, name="account_login"),
    path("account/sign-out/", allauth.logout, name="account_logout"),
    path("account/inactive/", allauth.account_inactive, name="account_inactive"),
    path("account/password/", allauth.password_change, name="account_change_password"),
    path("account/password/first/", allauth.password_set, name="account_set_password"),
    path("account/password/<uidb64>/<token>/", account.SetPassword.as_view(), name="set_password"),
    path("schemes/", schemes.scheme_list, name="schemes"),
    path("schemes/new/", schemes.new_scheme, name="scheme_new"),
    path("schemes/<slug:scheme_slug>/", plans.plan_page, name="scheme_plan"),
    path("schemes/<slug:scheme_slug>/edit/", schemes.edit_scheme, name="scheme_edit"),
    path("schemes/<slug:scheme_slug>/rules/", plans.rules_page, name="scheme_rules"),
    path("schemes/<slug:scheme_slug>/plan.toml", plans.plan_file, name="scheme_plan_file"),
    path("validation/", validation.validation_page, name="validation"),
    path("labs/", labs.lab_list, name="labs"),
    path("labs/<number:pk>/", labs.lab_page, name="lab"),
    path("rounds/new/", rounds.new_round, name="round_new"),
    path("rounds/<slug:slug>/", include(round_urls)),
    path("uploads/<uuid:pk>/", uploads.upload_page, name="upload"),
    path("receipts/<uuid:receipt>/", own.receipt_page, name="receipt"),
    path("receipts/<uuid:receipt>/file/", own.submission_file, name="submission_file"),
]
