"""Pictures to upload."""

import io
import struct
import zlib

from PIL import Image


def saved(image, format="PNG", **options):
    file = io.BytesIO()
    image.save(file, format, **options)
    return file.getvalue()


def drawn(size=(60, 40), colour="navy", format="PNG"):
    return saved(Image.new("RGB", size, colour), format)


def claiming(width, height):
    """A small PNG whose header gives this size."""
    png = drawn()
    header = b"IHDR" + struct.pack(">II", width, height) + png[24:29]
    return png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:]


def _noise(format):
    return saved(Image.effect_noise((80, 80), 60), format)


def _frames(format):
    return saved(Image.new("RGB", (9, 9), "red"), format, save_all=True, append_images=[Image.new("RGB", (9, 9))])


# Each with what its refusal says.
BAD = {
    "empty": (b"", "no picture that can be read"),
    "pdf": (b"%PDF-1.7\n", "Save a PDF"),
    "svg": (b'<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>', "no picture that can be read"),
    "half a png": (_noise("PNG")[:2000], "damaged"),
    "half a jpeg": (_noise("JPEG")[:1500], "damaged"),
    "many bytes": (drawn() + bytes(10 * 1024 * 1024), "larger than 10 MB"),
    "many pixels": (claiming(7000, 6000), "40 million pixels"),
    "a bomb": (claiming(60_000, 60_000), "40 million pixels"),
    "animated": (_frames("GIF"), "animated"),
    "two pages": (_frames("TIFF"), "several pages"),
    "floating shades": (saved(Image.new("F", (9, 9)), "TIFF"), "32-bit"),
}
