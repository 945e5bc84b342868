"""Bytes to text, and paths as other systems write them."""

import codecs
import os
from pathlib import Path, PureWindowsPath

from porelife._core import InputError, option

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(data: bytes, name: object, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether its code page had to be assumed."""
    encoding = encoding or next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    head = data[:2000]
    if not encoding and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff"), False
    except LookupError:
        raise InputError(
            f"{option('encoding')} is {encoding!r}, which is no known encoding. Try cp1252, cp1251 or cp932."
        ) from None
    except ValueError as error:
        if encoding:
            raise InputError(f"{name} is not valid {encoding} ({error}). Save it as UTF-8.") from None
    return data.decode("cp1252", "replace"), True


def local_path(folder: Path, written: str) -> Path:
    """A path from a file in `folder`. Backslashes part its folders on every system."""
    if os.name != "nt" and PureWindowsPath(written).drive:
        return folder / PureWindowsPath(written).name  # another machine's drive: only the name can be of use
    return folder / written.replace("\\", "/")
