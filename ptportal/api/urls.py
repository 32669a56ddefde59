from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from ptportal.api import budgets, evaluations, reports, rounds, scores, studies, submissions

app_name = "api"
urlpatterns = [
    path("rounds/", rounds.RoundList.as_view(), name="rounds"),
    path("rounds/<slug:slug>/", rounds.RoundDetail.as_view(), name="round"),
    path("rounds/<slug:slug>/runs/", scores.RunList.as_view(), name="runs"),
    path("rounds/<slug:slug>/scores/", scores.ScoreList.as_view(), name="scores"),
    path("rounds/<slug:slug>/submissions/", submissions.SubmissionList.as_view(), name="submissions"),
    path("rounds/<slug:slug>/submissions/<uuid:receipt>/", submissions.SubmissionDetail.as_view(), name="submission"),
    path("rounds/<slug:slug>/submissions/<uuid:receipt>/file/", submissions.SubmissionFile.as_view(), name="file"),
    path("rounds/<slug:slug>/evaluations/", evaluations.EvaluationList.as_view(), name="evaluations"),
    path("rounds/<slug:slug>/reports/", reports.ReportList.as_view(), name="reports"),
    path("rounds/<slug:slug>/reports/<int:revision>.pdf", reports.ReportFile.as_view(), name="report_file"),
    *studies.urlpatterns,
    *budgets.urlpatterns,
    path("jobs/<uuid:pk>/", evaluations.JobDetail.as_view(), name="job"),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
]
