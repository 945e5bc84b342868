"""The micrographs in a folder."""

from pathlib import Path

from porelife._core import InputError

_IMAGE_SUFFIXES = (".tif", ".tiff", ".png", ".jpg", ".jpeg", ".bmp")


def images_in(folder: Path) -> tuple[list[Path], list[Path]]:
    """The images by name, and all else that the folder holds. Hidden files are neither."""
    entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    images = [path for path in entries if path.suffix.lower() in _IMAGE_SUFFIXES and not path.is_dir()]
    if not images:
        raise InputError(f"{folder} holds no TIFF, PNG, JPEG or BMP image. Give the folder of the images.")
    return images, [path for path in entries if path not in images]
