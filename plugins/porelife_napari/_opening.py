"""Opening results, scans and micrographs: from the command, the File menu, or a drop."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from porelife._core import InputError
from porelife.io.volumes import is_single_image, open_volume, require_three_dimensions
from porelife.results import is_result, kind_of, read_result, read_summary
from porelife_napari._layers import scan_layer
from porelife_napari._solves import show_solve, solve_layers


def panel(viewer: Any, name: str) -> Any:
    """One of Run, Review and Fractography, in front of the others."""
    dock, widget = viewer.window.add_plugin_dock_widget("porelife", name, tabify=True)
    dock.show()
    dock.raise_()
    return widget


def open_in(viewer: Any, path: Path) -> Any:
    """Return the panel that it is shown in. A solve has only layers."""
    if is_result(path) and kind_of(read_summary(path)) == "solve":
        return show_solve(viewer, path)
    if is_result(path) and kind_of(read_result(path, "scan", "fracture", "campaign")) == "scan":
        widget = panel(viewer, "Review")
    elif is_result(path) or is_single_image(path):
        widget = panel(viewer, "Fractography")
    else:
        viewer.add_image((layer := _scan(path))[0], **layer[1])
        return panel(viewer, "Run")
    widget.open(path)
    return widget


def run_window(path: Path | None) -> None:
    import napari

    viewer = napari.Viewer(title="porelife")
    try:
        open_in(viewer, path) if path else panel(viewer, "Run")
    except InputError:
        viewer.close()
        raise
    napari.run()


def _scan(path: Path) -> tuple[Any, dict[str, Any], str]:
    volume = open_volume(path)
    require_three_dimensions(volume)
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
            require_three_dimensions(open_volume(path))
    except (InputError, OSError):
        return None
    return _read


def _read(path: str) -> list[Any]:
    import napari

    viewer = napari.current_viewer()
    if not is_result(Path(path)):
        return [_scan(Path(path))]
    if viewer is None and kind_of(read_summary(Path(path))) == "solve":
        return solve_layers(Path(path))
    if viewer is None:
        from porelife.workflows._review import Review
        from porelife_napari._scene import volume_layers

        return volume_layers(Review.open(Path(path)))
    open_in(viewer, Path(path))
    return [(None,)]  # the panel has added its layers
