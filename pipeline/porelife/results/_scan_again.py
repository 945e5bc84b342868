"""Finding the grey values that a result was made from."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from porelife._core import InputError, Voxels
from porelife.io.volumes import Layout, TurnedSource, fingerprint, open_volume, require_three_dimensions

_HINT = "scan-path.txt"


def scan_again(identity: Mapping[str, Any], result: Path | None, layout: Layout) -> Voxels | None:
    """The same scan where a person last showed it, where it was, or in or beside the result."""
    places = []
    if result:
        with suppress(OSError, ValueError):
            places.append(Path((result / _HINT).read_text(encoding="utf-8").strip()))
    if identity["path"]:
        name = PureWindowsPath(identity["path"]).name  # splits at either kind of slash
        places.append(Path(identity["path"]))
        if result:
            places += [result / name, result.resolve().parent / name]
    for place in places:
        with suppress(InputError, OSError):
            return same_scan(place, identity, layout)
    return None


def scan_moved_to(place: Path, identity: Mapping[str, Any], result: Path, layout: Layout) -> Voxels:
    voxels = same_scan(place, identity, layout)
    with suppress(OSError):
        (result / _HINT).write_text(f"{place.resolve()}\n", encoding="utf-8")
    return voxels


def same_scan(place: Any, identity: Mapping[str, Any], layout: Layout) -> Voxels:
    volume = open_volume(place, layout)
    require_three_dimensions(volume)
    # An older result may have taken named axes in their stored order.
    for voxels in (
        volume.voxels,
        *([volume.voxels.stored] if isinstance(volume.voxels, TurnedSource) else ()),
    ):
        if fingerprint(voxels) == identity["fingerprint"]:
            return voxels
    raise InputError(f"{volume.name} is not the scan that this result was made from. Choose that one.")
