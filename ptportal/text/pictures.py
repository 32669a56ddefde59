"""An uploaded picture is drawn anew: upright, opaque, in sRGB and without metadata, as PDF/A can always hold it."""

import io
from contextlib import suppress
from typing import NamedTuple

from PIL import Image, ImageCms, ImageOps, UnidentifiedImageError

from ptportal.problems import Refusal

MAX_BYTES = 10 * 1024 * 1024
MAX_PIXELS = 40_000_000  # an A4 page scanned at 600 dpi has 35 million
LONGEST_SIDE = 2400  # pixels, which fill a page at over 240 dpi
LONGEST_SIDE_OF_LOGO = 600  # it is small in print, and every lab's documents hold it
LARGEST_PNG = 1_000_000  # bytes; beyond, it is a photograph or a scan, which JPEG suits
FORMATS = ("PNG", "JPEG", "GIF", "WEBP", "TIFF", "BMP")
MEDIA_TYPES = {"png": "image/png", "jpg": "image/jpeg"}  # of what it becomes
LIMITS = f"PNG, JPEG, GIF, WebP, TIFF or BMP, of up to {MAX_BYTES >> 20} MB and {MAX_PIXELS // 10**6} million pixels"
_TOO_MANY_PIXELS = f"The picture has more than {MAX_PIXELS // 10**6} million pixels. Save it at a smaller size."


class Redrawn(NamedTuple):
    data: bytes
    extension: str
    width: int
    height: int


def redraw(data: bytes, longest_side: int = LONGEST_SIDE) -> Redrawn:
    if len(data) > MAX_BYTES:
        raise Refusal("too_large", f"The picture is larger than {MAX_BYTES >> 20} MB. Save it at a smaller size.")
    try:
        with Image.open(io.BytesIO(data), formats=FORMATS) as image:
            _check(image)
            is_photograph = image.format in ("JPEG", "MPO")
            clean = _clean(image, longest_side)
    except Refusal:
        raise
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise Refusal("too_large", _TOO_MANY_PIXELS) from None
    except UnidentifiedImageError:
        advice = "Save a PDF's page or a drawing as PNG first."
        raise Refusal("not_a_picture", f"This is no picture that can be read. It may be {LIMITS}. {advice}") from None
    except Exception as error:  # each of Pillow's decoders fails in its own way
        raise Refusal("damaged", "The picture is damaged or incomplete. Save it again.") from error
    if not is_photograph and len(png := _saved(clean, "PNG")) <= LARGEST_PNG:
        return Redrawn(png, "png", *clean.size)
    return Redrawn(_saved(clean, "JPEG", quality=90, subsampling=0), "jpg", *clean.size)


def _check(image: Image.Image) -> None:
    if image.width * image.height > MAX_PIXELS:
        raise Refusal("too_large", _TOO_MANY_PIXELS)
    if getattr(image, "is_animated", False) and image.format != "MPO":  # a camera's further frames are previews
        raise Refusal("animated", "The picture is animated or has several pages. Save each as a picture of its own.")
    if image.mode in ("I", "F"):
        raise Refusal("unknown_shades", "The picture has signed or 32-bit shades. Save it with 8 or 16 bits.")


def _clean(image: Image.Image, longest_side: int) -> Image.Image:
    profile = image.info.get("icc_profile")
    image.draft(None, (longest_side, longest_side))  # a large JPEG is then decoded at a fraction of its size
    ImageOps.exif_transpose(image, in_place=True)
    if image.mode.startswith("I;16"):  # Pillow's own conversion would make all but the darkest shades white
        image = image.convert("I").point(lambda shade: shade / 257).convert("L")
    if image.has_transparency_data:
        image = image.convert("RGBA")
    elif image.mode not in ("L", "RGB", "CMYK"):
        image = image.convert("L" if image.mode == "1" else "RGB")
    image.thumbnail((longest_side, longest_side), Image.Resampling.LANCZOS)
    opacity = image.getchannel("A") if image.mode == "RGBA" else None
    if profile:
        with suppress(OSError, ImageCms.PyCMSError):  # a viewer passes over a broken profile too
            source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
            image = ImageCms.profileToProfile(image, source, ImageCms.createProfile("sRGB"), outputMode="RGB") or image
    paper = Image.new("RGB", image.size, "white")
    paper.paste(image.convert("RGB"), mask=opacity)
    return paper


def _saved(image: Image.Image, format: str, **options: int) -> bytes:
    file = io.BytesIO()
    image.save(file, format, **options)
    return file.getvalue()
