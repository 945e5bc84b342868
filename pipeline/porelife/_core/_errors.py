"""The one error that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager

from porelife._core._spelling import option


class InputError(ValueError):
    """Bad input. The message names the file or setting, the cause and the mend."""


class FileError(InputError):
    """Damage that shows only in the middle of the work. The message names the file already."""


@contextmanager
def error_context(name: str) -> Iterator[None]:
    """The computing packages know no file names, so their messages get theirs here."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise InputError(f"Cannot use {name}: {error}") from None


def error_message(error: Exception) -> str:
    """One line for a person, from whatever went wrong."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror or error}. Check the path, its permissions and the free space."
    if isinstance(error, MemoryError):
        return f"There is not enough memory. Close other programs, or use fewer {option('workers')}."
    return (
        f"porelife failed with {type(error).__name__}: {error}. "
        "Run this scan by itself for the details, and please report it."
    )
