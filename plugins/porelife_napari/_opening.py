"""Opening results, scans and micrographs: from the command, the File menu, or a drop."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from porelife import InputError
from porelife.session import (
    is_result,
    is_single_image,
    open_scan,
    result_kind,
    reviewable_kind,
)
from porelife_napari._docks import panel
from porelife_napari._layers import scan_layer
from porelife_napari._solves import show_solve, solve_layers


def open_in(viewer: Any, path: Path) -> Any:
    """Return the panel that it is shown in. A solve has only layers."""
    if result_kind(path) == "solve":
        return show_solve(viewer, path)
    if is_result(path) and reviewable_kind(path) == "scan":
        widget = panel(viewer, "Review")
    elif is_result(path) or is_single_image(path):
        widget = panel(viewer, "Fractography")
    else:
        viewer.add_image((layer := _scan(path))[0], **layer[1])
        return panel(viewer, "Run")
    widget.open(path)
    return widget


def _scan(path: Path) -> tuple[Any, dict[str, Any], str]:
    volume = open_scan(path)
    return scan_layer(
        volume.voxels,
        path.name,
        volume.voxel_um,
        {"porelife_path": path, "porelife_voxel_um": volume.voxel_um},
    )


def get_reader(path: str | list[str]) -> Callable[[str], list[Any]] | None:
    if not isinstance(path, str):
        return None
    try:
        if not is_result(Path(path)):
            open_scan(path)
    except (InputError, OSError):
        return None
    return _read


def _read(path: str) -> list[Any]:
    import napari

    viewer = napari.current_viewer()
    if not is_result(Path(path)):
        return [_scan(Path(path))]
    if viewer is None and result_kind(Path(path)) == "solve":
        return solve_layers(Path(path))
    if viewer is None:
        from porelife.session import ReviewSession
        from porelife_napari._review_layers import volume_layers

        return volume_layers(ReviewSession.open(Path(path)))
    open_in(viewer, Path(path))
    return [(None,)]  # the panel has added its layers
