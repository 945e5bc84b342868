"""A laboratory's logo, and the copy of it that a result folder keeps."""

import io
import logging
from functools import lru_cache
from pathlib import Path

from porelife._core import InputError, option
from porelife.io import read_limited

LOGO_FILE = "report-logo.png"
_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP")
_MOST_BYTES = 50_000_000
_MOST_PIXELS = (900, 360)  # over 400 dots an inch, at the size at which it is printed


def read_logo(path: Path) -> bytes:
    """As a small PNG, without the file's own metadata."""
    if not path.is_file():
        raise InputError(f"The logo {path} is not a file that exists. Check the path of {option('logo')}.")
    data = read_limited(path, _MOST_BYTES, "a logo")
    try:
        return _as_png(data)
    except Exception:  # each of Pillow's decoders fails in its own way
        raise InputError(
            f"The logo {path} cannot be read as a picture. Save it as a PNG or JPEG file."
        ) from None


def inherited_logo(home: Path | None, original: Path) -> bytes | None:
    """The copy in the result `home`, or else the original. Losing both must not lock the result."""
    for path in (home / LOGO_FILE, original) if home else (original,):
        try:
            return read_logo(path)
        except InputError:
            continue
    logging.getLogger("porelife").warning(
        "The logo %s is lost, so the report has none. Give it again with %s.", original, option("logo")
    )
    return None


@lru_cache(maxsize=2)  # a table prepares a job for each of its loads
def _as_png(data: bytes) -> bytes:
    from PIL import Image, ImageOps

    with Image.open(io.BytesIO(data), formats=_FORMATS) as opened:
        image = ImageOps.exif_transpose(opened)
    if image.mode.startswith("I"):  # 16 bits, which a plain conversion would clip to white
        image = image.convert("I").point(lambda grey: grey / 257)
    image = image.convert("RGBA")
    image.thumbnail(_MOST_PIXELS)
    image.info = {}
    buffer = io.BytesIO()
    image.save(buffer, "PNG")
    return buffer.getvalue()
