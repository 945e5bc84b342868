"""Three slices through a defect."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from porelife._core import InputError, Voxels, option, size_text
from porelife.io.volumes import Layout
from porelife.plot._axes import axes_or_new
from porelife.plot._slice_panels import SlicePanel, slice_panels
from porelife.plot._style import BACKDROP, HULL, LIGAMENT, NEIGHBOUR, OUTLINE
from porelife.results import Result, details_of, same_scan, scan_again, source_of
from porelife.settings import LAYOUT, Settings

_MARK_STYLES: dict[str, dict[str, Any]] = {
    "effective": {"facecolor": (HULL, 0.22), "edgecolor": HULL, "linestyle": "--"},
    "hull": {"fill": False, "edgecolor": HULL, "linewidth": 1.4},
    "ligament": {"fill": False, "edgecolor": LIGAMENT, "linewidth": 2},
}


def defect_slices(
    result: Result, ax: Axes | None = None, *, defect_id: int | None = None, volume: Any = None
) -> Axes:
    """Draw three slices through a defect, side by side.

    Its pores are red and other pores blue. The slice across the load also shows its hull in yellow, the
    effective area shaded, and the ligament in green.

    Parameters
    ----------
    result : Result
        Of a scan.
    ax : matplotlib.axes.Axes, optional
        The place for the three slices, which become its `child_axes`. By default, a new figure.
    defect_id : int, optional
        By default, the worst defect.
    volume : Volume, path or array, optional
        The scan's grey values, if they were an array or their file has moved. Without them only the
        outlines are drawn.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    .. [1] J. Berez, L. Sheridan and C. Saldaña, "Extreme variation in fatigue: Laser powder bed fusion
       fatigue life prediction and dependence on build volume location in 17-4 stainless steel",
       section 2.4.

    Examples
    --------
    >>> import porelife
    >>> from porelife.simulate import Part, Pore, Scene
    >>> grey = Scene(Part("rod", (48, 80, 80)), (Pore.sphere((24, 40, 40), 12),)).render()
    >>> axes = porelife.plot.defect_slices(porelife.scan(grey, voxel_um=10), volume=grey)
    >>> [panel.get_title() for panel in axes.child_axes][1:]
    ['y = 400 µm (slice 40)', 'x = 400 µm (slice 40)']
    """
    details = details_of(result)
    if not (details.shapes and details.drawings):
        raise InputError("Only the result of a scan has slices.")
    chosen = result.defects if defect_id is None else result.defects[result.defects["defect_id"] == defect_id]
    if chosen.empty:
        raise InputError(
            "The result has no defects." if defect_id is None else f"The result has no defect {defect_id!r}."
        )
    defect = chosen.head(1).to_dict("records")[0]
    voxels = _grey_values(result, volume)
    axes = axes_or_new(ax, (10, 3.8))
    axes.set_axis_off()
    size = size_text(defect["sqrt_area_eff_um"])
    title = f"Defect {defect['defect_id']}: {defect['location']}, effective √area {size} µm"
    axes.set_title(title if voxels else f"{title}. For the grey values, give {option('volume')}")
    for panel in slice_panels(defect, details.drawings, details.shapes):
        own = axes.inset_axes((0.06 + panel.axis / 3, 0.06, 0.27, 0.82))
        _draw(own, panel, voxels, result.summary["scan_quality"])
    return axes


def _grey_values(result: Result, volume: Any) -> Voxels | None:
    layout = Settings.model_validate({name: result.summary["settings"][name] for name in LAYOUT}).filled(
        Layout
    )
    if volume is None:
        return scan_again(result.summary["input"], details_of(result).home, layout)
    return same_scan(source_of(volume)[0], result.summary["input"], layout)


def _draw(axes: Axes, panel: SlicePanel, voxels: Voxels | None, quality: Mapping[str, Any] | None) -> None:
    if voxels:
        (left, top), (right, bottom) = panel.image_corners_um[:, panel.plane]
        axes.imshow(
            panel.brightness(voxels, quality),
            "gray",
            vmin=0,
            vmax=1.08,
            extent=(left, right, bottom, top),
            interpolation="nearest",
        )
    for runs, colour in ((panel.near, NEIGHBOUR), (panel.own, OUTLINE)):
        for line_um in panel.contours_um(runs):
            axes.plot(*line_um[:, panel.plane].T, color=colour, lw=1.2)
    for name, line_um in panel.marks_um.items():
        axes.add_patch(Polygon(line_um[:, panel.plane], **_MARK_STYLES[name]))
    left, top = panel.corner_um[panel.plane]
    axes.set(
        xlim=(left, left + panel.side_um), ylim=(top + panel.side_um, top), aspect="equal", facecolor=BACKDROP
    )
    across, down = ("zyx"[axis] for axis in panel.plane)
    axes.set_xlabel(f"{across} → and {down} ↓, µm", fontsize=8)
    axes.set_title(panel.title.replace(", ", ",\n"), fontsize=8)
    axes.tick_params(labelsize=7)
