"""What the figures share."""

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from porelife._core import InputError, cycles_text, option


def log_axis(axes: Axes, which: str, low: float, high: float) -> None:
    """A logarithmic axis labelled with plain numbers."""
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis = axes.xaxis if which == "x" else axes.yaxis
    steps = (1, 1.5, 2, 3, 5, 7) if high / low < 25 else (1, 2, 5) if high / low < 3000 else (1,)
    steps = (
        (1,) if high > 1e5 and high / low > 30 else (1, 2, 5) if high > 1e4 and high / low > 4 else steps
    )  # long labels
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:,g}" if value < 1e6 else cycles_text(value))
    )
    axis.set_minor_locator(NullLocator())


def legend_beside(axes: Axes) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)


def axes_or_new(ax: Axes | None, inches: tuple[float, float]) -> Axes:
    """A new figure is pyplot's, so that a notebook or `pyplot.show` displays it."""
    if isinstance(ax, Axes):
        return ax
    if ax is not None:
        raise InputError(f"{option('ax')} is {ax!r}, but it should be one matplotlib Axes.")
    from matplotlib import pyplot

    return pyplot.subplots(figsize=inches, layout="constrained")[1]


def add_legend(axes: Axes, *, has_room_beside: bool) -> None:
    if has_room_beside:
        legend_beside(axes)
    else:
        axes.legend(fontsize=7, framealpha=0.85)
