"""The days of the title page, comments that have no place, and pictures that are no longer wanted."""

import pytest
from django.core.files.storage import default_storage
from django.urls import reverse

from ptportal.core.models import AuditEntry, Picture
from ptportal.core.pictures import add_picture, set_logo
from ptportal.problems import InputError
from ptportal.reports.copying import copy_round
from ptportal.reports.manuscript import manuscript_of
from ptportal.reports.narrative import save_texts
from ptportal.reports.proofreading import cautions
from ptportal.tables.model import File
from tests.text.pictures import drawn
from tests.web.pages import Page
from tests.world import content, pdf_text


def test_a_day_stands_beside_its_person_and_stays_with_its_round(world, browse):
    world.submit_and_evaluate()
    world.write_the_report()
    opened = Page(browse(world.organiser), world.url("report_narrative"))
    assert opened.send(editor="E. Ditor", edited_on="2026-03-02", reviewer="R. Viewer").saved
    for typed in ("2026-02-30", "20260302", "soon"):
        with pytest.raises(InputError, match="Approved on"):
            save_texts(None, world.round, {"approved_on": typed})
    printed = pdf_text(content(world.issue().download()))
    assert "Edited by E. Ditor, on 2 March 2026 Reviewed by R. Viewer Status" in printed
    texts = manuscript_of(copy_round(None, world.round, world.scheme, name="Autumn")).texts
    assert (texts["editor"], texts.get("edited_on")) == ("E. Ditor", None)


def test_a_comment_is_offered_only_where_it_is_printed_and_none_is_dropped_in_silence(world, browse):
    def offered():
        return browse(world.organiser).get(world.url("report_narrative")).text

    assert "repeats that hang" in offered()
    assert "homogeneity and stability" not in offered()
    world.submit_and_evaluate()
    assert "repeats that hang" not in offered()
    assert "Comment on reproducibility" in offered()
    save_texts(None, world.round, {"homogeneity": "Fine.", "measurand:CO": "Steady."})
    assert cautions(world.round) == [
        "Not printed, since this round has nothing for it to stand beside: Comment on homogeneity and stability."
    ]


def test_a_picture_is_deleted_unless_it_is_in_use(world, browse, api, django_capture_on_commit_callbacks):
    set_logo(None, File("logo.png", drawn()))
    logo = Picture.objects.get()
    shown, spare, other = (add_picture(None, File(f"{name}.png", drawn())) for name in ("shown", "spare", "other"))
    save_texts(None, world.round, {"items": f"![](picture:{shown.pk})"})

    def delete(picture, user=world.organiser):
        return api(user).delete(reverse("api:picture", args=[picture.pk])).status_code

    page = browse(world.organiser).get(reverse("provider")).text
    assert [name for name in ("logo", "shown", "spare") if f"Delete {name}.png" in page] == ["spare"]
    assert [delete(logo), delete(shown), delete(spare, world.alpha_user)] == [409, 409, 404]
    with django_capture_on_commit_callbacks(execute=True):
        assert delete(spare) == 204
        browse(world.organiser).post(reverse("provider"), {"delete_picture": other.pk})
    assert set(Picture.objects.all()) == {logo, shown}
    assert [default_storage.exists(each.file.name) for each in (shown, spare, other)] == [True, False, False]
    assert AuditEntry.objects.filter(action="picture.delete").count() == 2
