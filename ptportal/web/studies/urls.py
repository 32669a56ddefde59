from django.urls import path

from ptportal.web.studies import dashboard, details, plan, study, text

urlpatterns = [
    path("", study.study_list, name="studies"),
    path("new/", study.new_study, name="study_new"),
    path("<slug:study>/", study.study_page, name="study"),
    path("<slug:study>/settings/", study.settings_page, name="study_settings"),
    path("<slug:study>/sites/", details.details_page, name="study_details"),
    path("<slug:study>/plan/", plan.plan_page, name="study_plan"),
    path("<slug:study>/report/", text.text_page, name="study_text"),
    path("<slug:study>/report/preview/", text.text_preview, name="study_preview"),
    path("<slug:study>/report/sections/", text.sections_page, name="study_sections"),
    path("<slug:study>/evaluate/", study.evaluate, name="study_evaluate"),
    path("<slug:study>/template/<slug:kind>.<extension:extension>", study.template_file, name="study_template"),
    path("<slug:study>/submissions/<number:pk>/", study.submission_file, name="study_file"),
    path("<slug:study>/evaluations/<number:number>/", dashboard.evaluation_page, name="study_evaluation"),
    path("<slug:study>/evaluations/<number:number>/summary.pdf", dashboard.summary_file, name="study_summary"),
]
