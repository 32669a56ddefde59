"""Stores pictures, and gets them for the texts that show them."""

import io
import json
import re
from functools import partial
from typing import Any

from django.apps import apps
from django.db import models, transaction
from django.http import FileResponse

from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.core.files import discard, fetch, keep, printable_name
from ptportal.core.models import Picture, Provider
from ptportal.problems import InputError, Problem, Refusal
from ptportal.tables.model import File
from ptportal.text import model, parsing
from ptportal.text.pictures import LONGEST_SIDE, LONGEST_SIDE_OF_LOGO, MEDIA_TYPES, redraw

_SHOWN = re.compile(r"\(picture:([0-9]{1,9})\)")


def add_picture(actor: object, upload: File, longest_side: int = LONGEST_SIDE, *, lab: Any = None) -> Picture:
    """The uploaded file itself is not kept: its metadata may say who took it, and where."""
    try:
        drawn = redraw(upload.data, longest_side)
    except Refusal as refusal:
        raise InputError(upload.name, [Problem(refusal.code, refusal.message)]) from None
    stored = keep(drawn.data)
    with transaction.atomic():
        picture = Picture.objects.create(
            lab=lab,
            name=printable_name(upload.name),
            extension=drawn.extension,
            width=drawn.width,
            height=drawn.height,
            **stored,
        )
        if lab:  # organisers read the trail
            audit.record(actor, "picture.add", f"a picture of {lab}")
        else:
            audit.record(actor, "picture.add", picture, after={"sha256": picture.sha256})
    return picture


def set_logo(actor: object, upload: File | None) -> None:
    logo = add_picture(actor, upload, LONGEST_SIDE_OF_LOGO).pk if upload else None
    with transaction.atomic():
        provider, _ = Provider.objects.select_for_update().get_or_create(pk=1)
        audit.change(actor, "provider.change", provider, {"logo_id": logo})


def unused_pictures() -> list[Picture]:
    """The provider's that are not its logo, and that no text shows."""
    used = _in_use()
    return [picture for picture in Picture.objects.filter(lab=None).order_by("pk") if picture.pk not in used]


@transaction.atomic
def delete_picture(actor: object, picture: Picture) -> None:
    """A document that is issued has its own copy."""
    if place := _in_use().get(picture.pk):
        raise Refused(f"Picture {picture.pk} is in use ({place}), and so is kept.")
    audit.record(actor, "picture.delete", f"a picture of {picture.lab}" if picture.lab else picture)
    transaction.on_commit(partial(discard, picture.file.name or ""))
    models.Model.delete(picture)  # which `Immutable` would refuse


def _in_use() -> dict[int, str]:
    """By picture, a kind of place that shows it. A model names the field with its texts as `illustrated`."""
    used: dict[int, str] = {}
    for holder in apps.get_models():
        if field := getattr(holder, "illustrated", ""):
            texts = holder._default_manager.values_list(field, flat=True)
            used |= dict.fromkeys(map(int, _SHOWN.findall(json.dumps(list(texts)))), "a report's text")
    if logo := Provider.get().logo_id:
        used[logo] = "the logo"
    return used


def shown(picture: Picture) -> FileResponse:
    """Not as an attachment: the file is of our own making."""
    return FileResponse(io.BytesIO(fetch(picture.file)), content_type=MEDIA_TYPES[picture.extension])


def image_of(picture: Picture) -> model.Image:
    return model.Image(
        name=f"picture-{picture.pk}",
        media_type=MEDIA_TYPES[picture.extension],
        data=fetch(picture.file),
        width=picture.width,
        height=picture.height,
    )


def faults_of(text: model.Text, lab: Any = None) -> list[Problem]:
    """What would keep it from being printed. A text may show only its owner's pictures: a lab's, or the provider's."""
    named = {block["id"] for block in model.pictures(text)}
    unknown = named - set(Picture.objects.filter(pk__in=named, lab=lab).values_list("pk", flat=True))
    faults = [Problem("unknown_picture", f"There is no picture {id}. Upload it first.") for id in sorted(unknown)]
    if not parsing.tables_fit(text):
        most = f"{parsing.MAX_COLUMNS} columns and {parsing.MAX_ROWS} rows"
        faults.append(Problem("table_too_large", f"A table may have up to {most}. Paste it in parts."))
    return faults


def fetch_pictures(text: model.Text) -> None:
    """Puts each picture's file into its block, for a document."""
    blocks = model.pictures(text)
    images = {
        picture.pk: image_of(picture) for picture in Picture.objects.filter(pk__in=[each["id"] for each in blocks])
    }
    for block in blocks:
        if block["id"] not in images:
            raise Refused(f"Picture {block['id']} has been deleted. Take it out of the text.")
        block["image"] = images[block["id"]]
