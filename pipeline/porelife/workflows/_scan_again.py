"""Finding the grey values that a result was made from."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from porelife._core import InputError, Voxels
from porelife.io.volumes import fingerprint, open_volume, require_three_dimensions
from porelife.workflows._job import Job

_HINT = "scan-path.txt"


def scan_again(identity: Mapping[str, Any], result: Path, job: Job[Any]) -> Voxels | None:
    """The same scan where a person last showed it, where it was, or in or beside the result."""
    places = []
    with suppress(OSError, ValueError):
        places.append(Path((result / _HINT).read_text(encoding="utf-8").strip()))
    if identity["path"]:
        name = PureWindowsPath(identity["path"]).name  # splits at either kind of slash
        places += [Path(identity["path"]), result / name, result.resolve().parent / name]
    for place in places:
        with suppress(InputError, OSError):
            return _same_scan(place, identity, job)
    return None


def scan_moved_to(place: Path, identity: Mapping[str, Any], result: Path, job: Job[Any]) -> Voxels:
    voxels = _same_scan(place, identity, job)
    with suppress(OSError):
        (result / _HINT).write_text(f"{place.resolve()}\n", encoding="utf-8")
    return voxels


def _same_scan(place: Path, identity: Mapping[str, Any], job: Job[Any]) -> Voxels:
    volume = open_volume(place, job.layout)
    require_three_dimensions(volume)
    if fingerprint(volume.voxels) != identity["fingerprint"]:
        raise InputError(f"{place} is not the scan that this result was made from. Choose that one.")
    return volume.voxels
