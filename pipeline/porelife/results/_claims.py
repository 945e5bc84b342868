"""One run at a time in an output folder, and the leftovers of runs that were killed."""

import glob
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from porelife._core import InputError

INSIDE = "porelife"  # the name that work takes within a folder that cannot be renamed


def hidden_beside(place: Path, role: str) -> Path:
    return place.with_name(f".{place.name}.{role}-{secrets.token_hex(4)}")


def _leftovers(place: Path, role: str) -> list[Path]:
    return list(place.parent.glob(f".{glob.escape(place.name)}.{role}-" + "[0-9a-f]" * 8))


def _take(lock: FileLock) -> bool:
    """A file system without locks lets every run pass."""
    try:
        lock.acquire(blocking=False)
    except Timeout:
        return False
    except (NotImplementedError, PermissionError):
        pass
    return True


def _is_claimed(folder: Path, own: Path | None = None) -> bool:
    """The system lets go of a lock when its run dies, so a claim that can be taken is stale."""
    for claim in (*_leftovers(folder, "claim"), *_leftovers(folder / INSIDE, "claim")):
        if claim != own:
            if not _take(lock := FileLock(claim)):
                return True
            lock.release()
            with suppress(OSError):
                claim.unlink()
    return False


def recover(folder: Path, own: Path | None = None) -> None:
    """Clear away what a killed run left, and put back a result that it was replacing."""
    folder = folder.resolve()
    if not folder.name or _is_claimed(folder, own):
        return
    for earlier in _leftovers(folder, "earlier"):
        if not folder.exists():
            earlier.rename(folder)
    for earlier in _leftovers(folder / INSIDE, "earlier"):
        # The summary is the first to leave and the last to come, so it tells how far the run got.
        if not (folder / "summary.json").exists():
            put_back(earlier, folder)
    for place in (folder, folder / INSIDE):
        for role in ("earlier", "partial", "stale"):
            for leftover in _leftovers(place, role):
                with suppress(
                    OSError
                ):  # renamed first, so that a run without a lock cannot publish half of it
                    shutil.rmtree(leftover.rename(hidden_beside(place, "stale")))


def put_back(earlier: Path, folder: Path) -> None:
    for entry in sorted(earlier.iterdir(), key=lambda entry: entry.name == "summary.json"):
        if (folder / entry.name).is_dir():
            shutil.rmtree(folder / entry.name)
        entry.replace(folder / entry.name)


@contextmanager
def claimed(folder: Path, *, inside: bool) -> Iterator[Path]:
    """Yield the place beside which this run may keep hidden work."""
    whole = folder.resolve()
    place = whole / INSIDE if inside else whole
    place.parent.mkdir(parents=True, exist_ok=True)
    claim = hidden_beside(place, "claim")
    lock = FileLock(claim)
    try:
        _take(lock)
        if whole.name and _is_claimed(whole, claim):
            raise InputError(
                f"Another run is writing to {folder}. Give each run an output folder of its own."
            )
        recover(whole, claim)
        yield place
    finally:
        lock.release()
        with suppress(OSError):
            claim.unlink()
