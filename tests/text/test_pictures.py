import io

import pytest
from PIL import Image, ImageCms

from ptportal.problems import Refusal
from ptportal.text.pictures import redraw
from tests.text.pictures import BAD, drawn, saved


def redrawn(data):
    return Image.open(io.BytesIO(redraw(data).data))


@pytest.mark.parametrize("name", BAD)
def test_a_refusal_says_why(name):
    data, why = BAD[name]
    with pytest.raises(Refusal, match=why):
        redraw(data)


@pytest.mark.parametrize(
    ("image", "format", "options", "colour"),
    [
        (Image.new("CMYK", (9, 9), (0, 255, 255, 0)), "JPEG", {}, (255, 0, 0)),
        (Image.new("CMYK", (9, 9), (255, 0, 0, 0)), "TIFF", {}, (0, 255, 255)),
        (Image.new("I;16", (9, 9), 32896), "PNG", {}, (128, 128, 128)),
        (Image.new("RGBA", (9, 9), (0, 0, 0, 0)), "PNG", {}, (255, 255, 255)),
        (Image.new("RGBA", (9, 9), (0, 0, 0, 128)), "WEBP", {"lossless": True}, (127, 127, 127)),
        (Image.new("LA", (9, 9), (0, 0)), "PNG", {}, (255, 255, 255)),
        (Image.new("P", (9, 9), 0), "GIF", {"transparency": 0}, (255, 255, 255)),
        (Image.new("1", (9, 9), 0), "BMP", {}, (0, 0, 0)),
        (Image.new("RGB", (9, 9), "blue"), "PNG", {"icc_profile": b"broken"}, (0, 0, 255)),
        (
            Image.new("RGB", (9, 9), "blue"),
            "MPO",
            {"save_all": True, "append_images": [Image.new("RGB", (9, 9))]},
            (0, 0, 255),
        ),
    ],
)
def test_it_keeps_its_colour_on_white_paper(image, format, options, colour):
    result = redrawn(saved(image, format, **options))
    assert result.mode == "RGB"
    assert result.getpixel((4, 4)) == pytest.approx(colour, abs=2)


@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF"])
def test_a_photograph_is_turned_upright_and_tells_nothing_of_its_maker(format):
    lying = Image.new("RGB", (80, 40), "white")
    lying.paste("black", (0, 0, 40, 40))
    exif = Image.Exif()
    exif.update({0x0112: 6, 0x013B: "North Water"})  # its left side is the top; the artist
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    data = saved(lying, format, exif=exif, icc_profile=profile, comment="North Water") + b"North Water"
    upright = redrawn(data)
    assert upright.size == (40, 80)
    assert (upright.getpixel((20, 10)), upright.getpixel((20, 70))) == ((0, 0, 0), (255, 255, 255))
    assert b"North" not in redraw(data).data
    assert not upright.getexif()
    assert "icc_profile" not in upright.info


def test_a_large_one_is_made_smaller():
    assert redrawn(drawn((4800, 100))).size == (2400, 50)
