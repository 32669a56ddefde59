import logging

from django.urls import reverse

from ptportal.core.logs import DiscreetFormatter


def test_an_invitations_key_is_not_logged():
    record = logging.makeLogRecord({"msg": f"Error while serving {reverse('invitation', args=['hush'])}"})
    assert "hush" not in DiscreetFormatter().format(record)
