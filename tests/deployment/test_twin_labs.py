"""Release 0.1.0 on SQLite let two acronyms differ only in the case of a letter outside ASCII."""

from pathlib import Path

from django.core.management import call_command

from ptportal.accounts.models import Membership

# Made by that release's `save_lab`, `add_member` and `ptportal backup`.
BACKUP = Path(__file__).parent / "twin-labs-0.1.0.zip"


def test_both_labs_are_restored_as_they_were(empty_portal):
    call_command("restore", str(BACKUP))
    assert list(Membership.objects.order_by("lab__id").values_list("lab__acronym", "user__email")) == [
        ("ČHMÚ", "first@example.org"),
        ("Čhmú", "second@example.org"),
    ]
