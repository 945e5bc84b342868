"""How many pores or defects there are of each size."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from porelife._core import InputError
from porelife.plot._axes import add_legend, axes_or_new, log_axis
from porelife.plot._style import DOUBTFUL, HARMLESS, INK
from porelife.results import Result, details_of

_TYPES = {
    "gas": ("Gas", HARMLESS),
    "keyhole": ("Keyhole-like", "#009e73"),
    "lack_of_fusion": ("Lack of fusion", "#d55e00"),
    "too_small": ("Too small to tell", "#aab4bf"),
}


def size_distribution(result: Result, ax: Axes | None = None) -> Axes:
    """Draw a histogram of √area, with the detection limit.

    A scan shows its single pores by type. A table or a fracture shows its defects by location.

    Parameters
    ----------
    result : Result
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import porelife
    >>> from porelife.simulate import Part, Pore, Scene
    >>> grey = Scene(Part("rod", (48, 80, 80)), (Pore.sphere((24, 40, 40), 12),)).render()
    >>> porelife.plot.size_distribution(porelife.scan(grey, voxel_um=10)).get_ylabel()
    'Pores'
    """
    pores = result.pores if details_of(result).shapes else None
    if result.defects.empty:
        raise InputError("The result has no defects, so there are no sizes to draw.")
    axes = axes_or_new(ax, (8, 3.4))
    draw_sizes(axes, result.defects, pores, result.summary["detection_limit_um"])
    add_legend(axes, has_room_beside=ax is None)
    return axes


def draw_sizes(axes: Axes, defects: pd.DataFrame, pores: pd.DataFrame | None, limit_um: float | None) -> None:
    if pores is None or pores.empty:
        pores = None
        sizes_um, groups = defects["sqrt_area_eff_um"], defects["location"]
        kinds = {
            "surface": ("Surface", "#d55e00"),
            "subsurface": ("Subsurface", DOUBTFUL),
            "internal": ("Internal", HARMLESS),
        }
    else:
        sizes_um = pores["sqrt_area_um"].clip(1e-3)
        groups = pores["pore_type"]
        kinds = _TYPES
    axes.set(xlabel="√area, µm", ylabel="Defects" if pores is None else "Pores")
    edges = np.geomspace(
        0.85 * min(sizes_um.min(), limit_um or np.inf), 1.15 * max(sizes_um.max(), limit_um or 0), 31
    )
    below = np.zeros(len(edges) - 1)
    for kind, (label, colour) in kinds.items():
        counts = np.histogram(sizes_um[groups == kind], edges)[0]
        if counts.any():
            axes.stairs(
                below + counts,
                edges,
                baseline=below,
                fill=True,
                color=colour,
                label=f"{label} ({counts.sum():,})",
            )
            below = below + counts
    if limit_um:
        axes.axvline(limit_um, color=INK, lw=1, ls="--", label="Detection limit")
    log_axis(axes, "x", edges[0], edges[-1])
    axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
