"""A y axis whose range follows a slider.

A panel paints its axes once, since that is most of the cost of a picture. These ticks are painted
with the data instead, at a small part of that cost.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection


def keep_room(ax: Axes, widest: str) -> None:
    """Leave the y axis bare, with room for a label such as `widest`."""
    ax.set_yticks([ax.get_ylim()[0]], [widest])
    ax.set_yticks([], minor=True)
    ax.tick_params(axis="y", color="none", labelcolor="none")


def draw_ticks(ax: Axes, low: float, high: float) -> None:
    """Set the range and draw its ticks. A logarithmic axis gets a line at each power of ten."""
    ax.set_ylim(low, high)
    if ax.get_yscale() == "log":
        ticks = 10 ** np.arange(np.ceil(np.log10(low)), np.log10(high))
        (left, right), colour = (0.004, 1.0), "#E8E8E8"
    else:
        steps = 10 ** np.floor(np.log10((high - low) / 5.5)) * np.array([1, 2, 5, 10])
        step = steps[steps >= (high - low) / 5.5][0]
        ticks = step * np.arange(np.ceil(low / step), high / step) + 0.0
        (left, right), colour = (0, 0.012), "black"
    where = ax.get_yaxis_transform()
    lines = [[(left, tick), (right, tick)] for tick in ticks]
    grid = LineCollection(lines, colors=colour, linewidths=0.8, transform=where, zorder=0.5)
    ax.add_collection(grid, autolim=False)
    for tick in ticks:
        label = f"{tick:,g} ".replace("-", "−")
        ax.text(-0.005, tick, label, transform=where, ha="right", va="center", fontsize=9)
