"""The curves of the probability of detection."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.ticker import NullFormatter, ScalarFormatter

from porelife.plot import HARMLESS, KILLER
from porelife.report._canvas import Chart, new_axes, new_figure, to_png
from porelife.report._section import PageSection

_ZONES = {"inside": ("inside", HARMLESS, 0.02), "near_surface": ("near the surface", KILLER, 0.06)}


def pod_section(pod: Mapping[str, Any]) -> PageSection:
    titles = {"round": "round pores", "flat": f"flat flaws, open by {pod['opening_um']:.3g} µm"}
    figure = new_figure(3.5)
    table = [["Flaws", "Place", "Planted", "a90, µm", "a90/95, µm"]]
    for column, (shape, title) in enumerate(titles.items()):
        axes = new_axes(
            figure, (0.75 + 4.4 * column, 0.55, 3.6, 2.7), f"√area of {title}, in µm", "share found"
        )
        for curve in (each for each in pod["curves"] if each["shape"] == shape):
            place, colour, offset = _ZONES[curve["zone"]]
            sizes_um, bound_um = np.array(curve["sqrt_area_um"]), curve["a90_95_um"]
            span_um = np.geomspace(sizes_um.min(), sizes_um.max(), 200)
            shares = (1 + np.tanh(np.log(span_um / curve["a50_um"]) / (2 * curve["spread"]))) / 2
            axes.semilogx(span_um, shares, color=colour, label=place)
            axes.plot(sizes_um, np.where(curve["hit"], 1 + offset, -offset), "|", color=colour, markersize=5)
            if bound_um:
                axes.plot(bound_um, 0.9, "D", color=colour)
            bound = f"{bound_um:,.0f}" if bound_um else "not shown"
            table.append([title.capitalize(), place, str(len(sizes_um)), f"{curve['a90_um']:,.0f}", bound])
            axes.legend(loc="center right", frameon=False)
            axes.set_xticks(
                [
                    tick
                    for tick in np.outer(10.0 ** np.arange(-2, 6), [1, 2, 3, 5]).ravel()
                    if span_um[0] <= tick <= span_um[-1]
                ]
            )
        axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    caption = (
        "The flaws are simulated. They were planted in crops of this scan, and sought as real ones are. "
        "Each stroke is a hit or a miss. A diamond is a90/95: the size of which 90 % are found, with 95 % "
        "confidence. This is no demonstration on real flaws."
    )
    return PageSection.of(Chart("pod", "Probability of detection", caption, to_png(figure)), table)
