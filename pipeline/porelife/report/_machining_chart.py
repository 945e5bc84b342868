"""The worst defect and its life against the depth that is machined off."""

import numpy as np
import pandas as pd

from porelife.plot import HARMLESS, INK, KILLER, MUTED
from porelife.report._canvas import WIDE_MARGIN, Chart, new_axes, new_figure, to_png


def machining_chart(steps: pd.DataFrame, allowance_um: float, design_life: float | None) -> Chart:
    depths_um = steps["removed_um"].to_numpy()
    has_lives = "life_cycles" in steps and np.isfinite(steps["life_cycles"]).any()
    figure = new_figure(3.4)
    x_label = "depth removed, µm"
    sizes = new_axes(figure, (0.75, 0.55, 3.4 if has_lives else 8, 2.6), x_label, "worst √area, µm")
    sizes.plot(depths_um, steps["sqrt_area_eff_um"].fillna(0), "o-", color=INK, clip_on=False)
    sizes.set_ylim(bottom=0)
    caption = "The dashed line is the allowance. Machining removes valleys, but it opens the pores beneath."
    if has_lives:
        lives = new_axes(figure, (4.3 + WIDE_MARGIN, 0.55, 3.4, 2.6), x_label, "shortest life, cycles")
        lives.yaxis.set_label_coords(-0.22, 0.5)
        cycles = steps["life_cycles"].to_numpy(float)
        is_endless = np.isinf(cycles)
        top = 5 * max(cycles[np.isfinite(cycles)].max(), design_life or 0)
        lives.semilogy(depths_um, np.where(is_endless, np.nan, cycles), "o-", color=KILLER)
        lives.plot(depths_um[is_endless], np.full(is_endless.sum(), top), "^", color=HARMLESS)
        lives.axvline(allowance_um, color=MUTED, linestyle="--")
        caption += " A triangle is an endless life." if is_endless.any() else ""
        if design_life:
            lives.axhline(design_life, color=MUTED, linestyle=":")
            caption += " The dotted line is the design life."
    sizes.axvline(allowance_um, color=MUTED, linestyle="--")
    return Chart(
        "machining", "Depth of machining", f"{caption} Review decisions are not in it.", to_png(figure)
    )
