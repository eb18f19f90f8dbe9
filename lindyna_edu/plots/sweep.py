"""A sweep over a small model: the features as a graph, and the queue as bars."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..checks import Array
from .graph import Point, draw_arrow, draw_node
from .style import GREY, ORANGE

_POPPED = {"markeredgewidth": 3.5, "markeredgecolor": "black"}
_UPDATED = {"markerfacecolor": "#FFE0A3"}


def sweep_key() -> list[Line2D]:
    """The legend's entries for `draw_weights`."""
    looks: dict[str, Any] = {"just popped": _POPPED, "just updated": _UPDATED}
    plain = {"marker": "o", "markersize": 12, "markerfacecolor": "white", "color": "black"}
    return [Line2D([], [], linestyle="", label=k, **plain | v) for k, v in looks.items()]


def draw_links(ax: Axes, F: Array, places: Sequence[Point]) -> None:
    """An arrow from j to i, labelled F[i, j], for each nonzero entry."""
    for i, j in np.argwhere(F):
        draw_arrow(ax, places[j], places[i], gap=15)
        x, y = np.mean([places[i], places[j]], axis=0)
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        ax.text(
            x, y, f"{F[i, j]:g}", ha="center", va="center", fontsize=8.5, color="#555555", bbox=box
        )
    for i, (x, y) in enumerate(places):
        ax.text(
            x, y + (0.36 if y >= 0.5 else -0.36), str(i), ha="center", va="center", weight="bold"
        )


def draw_weights(
    ax: Axes, theta: Array, places: Sequence[Point], popped: int | None, updated: Collection[int]
) -> None:
    """θ(i) inside the circle of each feature i."""
    for i, place in enumerate(places):
        look = {"markeredgecolor": GREY} | (_POPPED if i == popped else {})
        label = f"{theta[i]:.2f}" if theta[i] else "0"
        draw_node(ax, place, label, 29, **look | (_UPDATED if i in updated else {}))


def draw_queue(ax: Axes, queue: Mapping[int, float]) -> None:
    """A bar for each waiting feature. The first in the queue is marked as next."""
    for rank, (feature, priority) in enumerate(queue.items()):
        ax.bar(feature, priority, 0.6, color=GREY if rank else ORANGE)
        label = f"{priority:.2g}" if rank else f"next\n{priority:.2g}"
        ax.text(feature, min(priority, 1) + 0.04, label, ha="center", va="bottom", fontsize=9)
    if not queue:
        ax.text(0.5, 0.4, "empty", transform=ax.transAxes, ha="center", color="#555555")
