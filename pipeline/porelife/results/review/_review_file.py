"""review.json: every decision about a scan's result, with who made it and when."""

import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path

from pydantic import ValidationError

from porelife._core import InputError
from porelife.results._folder import first_unused
from porelife.results.review._decisions import Decision
from porelife.segment import SegmentedScan

REVIEW_FILE = "review.json"
FORMAT_VERSION = 1


def basis_of(segmented: SegmentedScan, scan_digest: str) -> str:
    """A digest of the scan and its pores. Decisions hold for these alone."""
    pores = segmented.pores
    return hashlib.sha256(
        scan_digest.encode()
        + pores.voxels.astype("<i8").tobytes()
        + pores.centre_um.round(1).astype("<f8").tobytes()
    ).hexdigest()


def read_review(folder: Path, basis: str) -> list[Decision] | None:
    """None if the decisions there were made on other pores."""
    path = folder / REVIEW_FILE
    if not path.exists():
        return []
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] != FORMAT_VERSION:
            raise InputError(
                f"{path} has format_version {stored['format_version']}, "
                f"and this porelife reads {FORMAT_VERSION}. Upgrade porelife."
            )
        return (
            [Decision.model_validate(each) for each in stored["decisions"]]
            if stored["basis"] == basis
            else None
        )
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        cause = error.errors()[0]["msg"] if isinstance(error, ValidationError) else repr(error)
        raise InputError(
            f"{path} is damaged ({cause}). Restore it, or move it away to do without its decisions."
        ) from None


def write_review(folder: Path, basis: str, log: Sequence[Decision]) -> None:
    """The file is whole at every moment. Decisions made on other pores are kept under another name."""
    path = folder / REVIEW_FILE
    partial = folder / f".{REVIEW_FILE}.partial"
    lines = ",\n".join(decision.model_dump_json(exclude_defaults=True) for decision in log)
    try:
        with partial.open("w", encoding="utf-8") as file:
            file.write(
                f'{{"format_version": {FORMAT_VERSION}, "basis": "{basis}", "decisions": [\n{lines}\n]}}\n'
            )
            file.flush()
            os.fsync(file.fileno())
        if read_review(folder, basis) is None:
            path.rename(first_unused(folder, "review.earlier", ".json"))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


NOT_APPLIED = (
    f"The decisions in {REVIEW_FILE} were made on other data or other pores. They are kept, "
    "but not applied: review this result afresh."
)


def note_of_earlier(folder: Path, basis: str) -> str:
    """What a new scan must say of the decisions that it finds in its folder."""
    try:
        same = read_review(folder, basis) is not None
    except InputError:
        same = False
    return (
        f"This is the automatic result. The decisions in {REVIEW_FILE} still hold for it, "
        "and `porelife assess` applies them."
        if same
        else NOT_APPLIED
    )
