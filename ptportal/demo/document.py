"""What makes the demo's gas report its provider's own: a made-up logo, an introduction and references."""

import io
from math import exp

from PIL import Image, ImageDraw

from ptportal.accounts.models import User
from ptportal.core.models import Provider
from ptportal.core.pictures import set_logo
from ptportal.demo.narrative import PROVIDER
from ptportal.reports.narrative import save_texts
from ptportal.reports.outline import outline_of, save_outline
from ptportal.schemes.models import Round
from ptportal.tables.model import File
from ptportal.text.manuscript import OutlineEntry

INTRODUCTION = OutlineEntry(key="own-introduction", title="Introduction", kind="chapter", printed=True)
REFERENCES = OutlineEntry(key="own-references", title="References", kind="unnumbered", printed=True)
TEXTS = {
    "authors": "The demo provider, from the JRC's published figures",
    INTRODUCTION["key"]: """\
Air-quality figures from different countries can be compared only if their laboratories would report the same value \
for the same air. A side-by-side round tests this directly: all analysers draw from one gas stream at one time. This \
report scores the results of such a round [1] again, by the methods of ISO 13528 [2]. It asks two questions of each \
result:

- **Is it close enough?** The z or z′ score holds its deviation against σ_{pt}, which is set in advance.
- **Is its stated uncertainty large enough?** The E_{n} score holds the same deviation against the uncertainties of \
the result and of the reference value.

Table: The gases, and the European standards for measuring them
Gas\tStandard\tPrinciple
NO and NO_{2}\tEN 14211\tChemiluminescence
SO_{2}\tEN 14212\tUltraviolet fluorescence
O_{3}\tEN 14625\tUltraviolet photometry
CO\tEN 14626\tNon-dispersive infrared spectroscopy

[see:method] says how the scores are calculated, and [see:labs] has each laboratory's results.""",
    REFERENCES["key"]: """\
1. Barbiere, Tarricone and Borowiak, report EUR 40125 on the proficiency test of 18 to 21 March 2024 at Ispra. \
Publications Office of the European Union, 2024. https://doi.org/10.2760/1771834
2. ISO 13528, *Statistical methods for use in proficiency testing by interlaboratory comparison*.""",
}


def make_own(organiser: User, round: Round) -> None:
    provider = Provider.get()
    if provider.name == PROVIDER["name"] and provider.logo is None:  # a real provider is not given our logo
        set_logo(organiser, File("logo.png", _logo()))
    summary, *rest = outline_of(round.scheme)
    save_outline(organiser, round.scheme, [summary, INTRODUCTION, *rest, REFERENCES])
    save_texts(organiser, round, TEXTS)


def _logo() -> bytes:
    """A bell curve over five results, one of which is astray."""
    image = Image.new("RGB", (1200, 1200), "white")
    pen = ImageDraw.Draw(image)
    pen.rounded_rectangle((0, 0, 1199, 1199), 220, fill="#17406f")
    bell = [(x, 760 - 500 * exp(-(((x - 600) / 230) ** 2))) for x in range(150, 1051, 10)]
    pen.line(bell, "white", 56, joint="curve")
    for x, colour in ((390, "white"), (530, "white"), (670, "white"), (810, "white"), (1010, "#f2b134")):
        pen.circle((x, 940), 50, colour)
    file = io.BytesIO()
    image.reduce(4).save(file, "PNG")
    return file.getvalue()
