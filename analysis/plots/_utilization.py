"""Disk and network utilization, by policy."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from diskwire.analysis.plots import scales, style
from diskwire.analysis.plots.scene import Scene, whiskers
from diskwire.analysis.results import Results

_STAGES = {"disk": (-0.19, 0.8), "network": (0.19, 0.2)}  # offset from the row, and opacity


def utilization(results: Results, ax: Axes | None = None, *, point: int | None = None) -> Axes:
    """How busy the disks and the network links are under each policy, with 95% intervals."""
    scene = Scene(results, point)
    colours = [scene.colour(policy) for policy in scene.policies]
    with style.canvas(ax, scene.height + 0.06 * len(colours)) as ax:
        keys, extents = [], []
        for stage, (offset, opacity) in _STAGES.items():
            mean, low, high = (100 * values for values in scene.means(f"{stage}_utilization"))
            rows = np.arange(len(mean)) + offset
            fills = [to_rgba(colour, opacity) for colour in colours]
            ax.barh(rows, mean, 0.34, color=fills, edgecolor=colours, linewidth=0.6)
            whiskers(ax, rows, low, high)
            extents += [mean, high]
            keys.append(Patch(facecolor=(style.FAINT, opacity), edgecolor=style.FAINT))
        scene.rows(ax)
        ax.set(xlim=(0, scales.percent_limit(extents)), xlabel="Utilization (% of time in service)")
        style.legend(ax, keys, list(_STAGES))
        style.note(ax, scene.where)
        return ax
