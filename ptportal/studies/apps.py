from django.apps import AppConfig


class StudiesConfig(AppConfig):
    name = "ptportal.studies"

    def ready(self) -> None:
        from ptportal.studies import acronyms  # noqa: F401 - connects its receiver
