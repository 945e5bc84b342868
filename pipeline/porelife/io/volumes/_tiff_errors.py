"""Opening a TIFF file so that whatever is wrong with it gives one message."""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import tifffile

from porelife._core import InputError


class _Complaints(logging.Filter):
    """tifffile logs a broken chain of pages and carries on with fewer slices."""

    def __init__(self) -> None:
        super().__init__()
        self.thread = threading.get_ident()
        self.errors: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        if record.thread == self.thread and record.levelno >= logging.ERROR:
            self.errors.append(record.getMessage().rpartition("> ")[2])
        return record.thread != self.thread


@contextmanager
def opened_tiff(path: Path) -> Iterator[tifffile.TiffFile]:
    logger = logging.getLogger("tifffile")
    complaints = _Complaints()
    logger.addFilter(complaints)
    try:
        with tiff_errors(path), tifffile.TiffFile(path) as tiff:
            yield tiff
    except (InputError, PermissionError, MemoryError):
        if not complaints.errors:
            raise
    finally:
        logger.removeFilter(complaints)
    if complaints.errors:
        raise _damaged(path, complaints.errors[0])


@contextmanager
def tiff_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, PermissionError, MemoryError):
        raise
    except Exception as error:  # each codec has errors of its own
        if isinstance(error, NotImplementedError) or re.search("not supported|requires the", str(error)):
            raise InputError(
                f"{path} is stored in a way that cannot be decoded ({error}). Export it without compression."
            ) from None
        raise _damaged(path, str(error) or type(error).__name__) from None


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path} is truncated, damaged or no TIFF file ({cause}). Copy or export it again.")
