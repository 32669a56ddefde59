from allauth.account import views as allauth
from django.urls import URLPattern, URLResolver, include, path, re_path

from ptportal.core import converters  # noqa: F401
from ptportal.web import editor
from ptportal.web.dashboard import distribution, downloads, findings, lab, measurand, overview
from ptportal.web.organiser import (
    answers,
    evaluations,
    labs,
    measurands,
    office,
    participations,
    plans,
    provider,
    report_layout,
    report_text,
    rounds,
    runs,
    schemes,
    validation,
    what_if,
)
from ptportal.web.participant import choice, grid, logger, registration, uploads
from ptportal.web.participant import rounds as own
from ptportal.web.shared import account, cases, home, invitations, jobs, reports, trends

Urls = list[URLPattern | URLResolver]

account_urls: Urls = [
    path("", account.account, name="account"),
    path("sign-in/", allauth.login, name="account_login"),
    path("sign-out/", allauth.logout, name="account_logout"),
    path("inactive/", allauth.account_inactive, name="account_inactive"),
    path("confirm/", allauth.reauthenticate, name="account_reauthenticate"),
    path("password/", allauth.password_change, name="account_change_password"),
    path("password/first/", allauth.password_set, name="account_set_password"),
    path("password/reset/", allauth.password_reset, name="account_reset_password"),
    path("password/reset/sent/", allauth.password_reset_done, name="account_reset_password_done"),
    path("password/reset/done/", allauth.password_reset_from_key_done, name="account_reset_password_from_key_done"),
    re_path(
        r"^password/link/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        allauth.password_reset_from_key,
        name="account_reset_password_from_key",
    ),
    path("invitation/<slug:key>/", invitations.invitation_page, name="invitation"),
    path("two-factor/", include("allauth.mfa.urls")),
]
scheme_urls: Urls = [
    path("", plans.plan_page, name="scheme_plan"),
    path("edit/", schemes.edit_scheme, name="scheme_edit"),
    path("measurands/", measurands.measurands_page, name="scheme_measurands"),
    path("answers/", answers.answers_page, name="scheme_answers"),
    path("rules/", plans.rules_page, name="scheme_rules"),
    path("plan.toml", plans.plan_file, name="scheme_plan_file"),
    path("sections/", report_text.sections_page, name="scheme_sections"),
    path("trends/", trends.scheme_trends, name="scheme_trends"),
    path("trends/<number:pk>/", trends.lab_trends, name="lab_trends"),
    path("past-round/", trends.past_round_page, name="past_round"),
]
evaluation_urls: Urls = [
    path("", overview.overview, name="evaluation"),
    path("measurand/", measurand.measurand_page, name="measurand"),
    path("not-satisfactory/", overview.not_satisfactory, name="not_satisfactory"),
    path("run/", distribution.run_page, name="run"),
    path("youden/", distribution.youden_page, name="youden"),
    path("findings/", findings.findings, name="findings"),
    path("labs/<slug:code>/", lab.lab_scores, name="lab_scores"),
    path("scores/<number:position>/", lab.explanation, name="explanation"),
    path("release/", evaluations.release, name="release"),
    path("bundle.zip", downloads.bundle_file, name="bundle"),
    path("<slug:table>.<extension:extension>", downloads.download, name="download"),
]
participation_urls: Urls = [
    path("", own.participation_page, name="participation"),
    path("edit/", participations.edit_participation, name="participation_edit"),
    path("grid/", grid.grid_page, name="grid"),
    path("upload/", uploads.new_upload, name="upload_new"),
    path("template.<extension:extension>", own.template_file, name="template"),
    path("withdraw/", registration.withdraw_page, name="withdraw"),
    path("cases/new/", cases.new_case, name="case_new"),
]
report_urls: Urls = [
    path("", reports.reports_page, name="reports"),
    path("layout/", report_layout.layout_page, name="report_layout"),
    path("text/", report_text.text_page, name="report_narrative"),
    path("text/preview/", report_text.text_preview, name="report_preview"),
    path("issue/", reports.issue_page, name="report_issue"),
    path("action/", reports.report_action, name="report_action"),
    path("draft.pdf", reports.draft_file, name="report_draft"),
    path("draft.xlsx", reports.draft_file, {"annex": True}, name="report_draft_annex"),
    path("<number:revision>.pdf", reports.report_file, name="report_file"),
    path("<number:revision>.xlsx", reports.annex_file, name="report_annex"),
    path("<number:revision>/<slug:code>/<slug:kind>.pdf", reports.document_file, name="document_file"),
]
round_urls: Urls = [
    path("", choice.round_page, name="round"),
    path("settings/", rounds.settings_page, name="round_settings"),
    path("state/", rounds.change_state, name="round_state"),
    path("register/", registration.register_page, name="register"),
    path("plan/", plans.plan_page, name="round_plan"),
    path("plan/measurands/", measurands.measurands_page, name="round_measurands"),
    path("plan/answers/", answers.answers_page, name="round_answers"),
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
    path("evaluations/<number:number>/", include(evaluation_urls)),
    path("cases/", cases.case_list, name="cases"),
    path("reports/", include(report_urls)),
]
urlpatterns: Urls = [
    path("", home.home, name="home"),
    path("account/", include(account_urls)),
    path("schemes/", schemes.scheme_list, name="schemes"),
    path("schemes/new/", schemes.new_scheme, name="scheme_new"),
    path("schemes/<slug:scheme_slug>/", include(scheme_urls)),
    path("labs/", labs.lab_list, name="labs"),
    path("labs/<number:pk>/", labs.lab_page, name="lab"),
    path("rounds/new/", rounds.new_round, name="round_new"),
    path("rounds/<slug:slug>/", include(round_urls)),
    path("uploads/<uuid:pk>/", uploads.upload_page, name="upload"),
    path("uploads/<uuid:pk>/logger/", logger.logger_page, name="logger"),
    path("receipts/<uuid:receipt>/", own.receipt_page, name="receipt"),
    path("receipts/<uuid:receipt>/file/", own.submission_file, name="submission_file"),
    path("receipts/<uuid:receipt>/arrival/", own.arrival_page, name="arrival"),
    path("cases/<number:pk>/", cases.case_page, name="case"),
    path("jobs/<uuid:pk>/", jobs.job_page, name="job"),
    path("studies/", include("ptportal.web.studies.urls")),
    path("budgets/", include("ptportal.web.budgets.urls")),
    path("pictures/", editor.new_picture, name="picture_new"),
    path("pictures/<number:pk>/", editor.picture_file, name="picture"),
    path("verify/", reports.verify_page, name="verify"),
    path("provider/", office.provider_page, name="provider"),
    path("provider/outbox/", office.outbox_page, name="outbox"),
    path("provider/audit/", office.audit_page, name="audit"),
    path("provider/validation/", validation.validation_page, name="validation"),
]
