from django.apps import AppConfig


class SchemesConfig(AppConfig):
    name = "ptportal.schemes"

    def ready(self) -> None:
        from ptportal.schemes.services import acronyms  # noqa: F401 - connects its receivers
