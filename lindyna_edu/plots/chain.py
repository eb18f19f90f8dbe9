"""Pictures of the Boyan chain: its states, features and values, and a model of it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from .. import checks
from ..checks import Array
from ..envs import BoyanChain
from .graph import draw_arrow, draw_node
from .style import BLUE, GREEN, ORANGE, PURPLE, Picture, line_style, title
from .ticks import draw_ticks, keep_room

MATRIX_COLOURS = ScalarMappable(Normalize(-1, 1), "RdBu")


def chain_and_features(env: BoyanChain) -> Picture:
    """The states and moves of a short chain, as in Figure 1, above its features."""
    checks.instance("env", env, BoyanChain)
    picture = Picture(
        "The states and moves of the Boyan chain, above its tent-shaped features", 3.9
    )
    top, bottom = picture.grid(2, 1, heights=(1, 1.3))
    top.set(xlim=(-0.6, env.start + 0.6), ylim=(-1.1, 1.2))
    top.set_axis_off()
    for s in range(env.n_states):
        draw_node(top, (s, 0), str(s), markerfacecolor="white" if s else "#DDDDDD")
        if s > 0:
            draw_arrow(top, (s, 0), (s - 1, 0))
            reward = {1: "0", 2: "−2"}.get(s, "−3")
            top.text(s - 0.5, -0.55, reward, ha="center", fontsize=9)
        if s > 2:
            draw_arrow(top, (s, 0), (s - 2, 0), bend=0.6)
            top.text(s - 1, 0.85, "−3", ha="center", fontsize=9)
    title(top, "The moves, and their rewards")
    title(bottom, "The features of each state")
    top.text(0, -0.85, "end", ha="center")
    top.text(env.start, -0.85, "start", ha="center")
    for i, anchor in enumerate(env.anchors):
        colour = (BLUE, ORANGE, GREEN, PURPLE)[i % 4]
        bottom.plot(env.feature_matrix[:, i], color=colour, marker="os^D"[i % 4], markersize=5)
        bottom.text(anchor, 1.08, f"feature {i}", ha="center")
    bottom.set(xlim=top.get_xlim(), ylim=(-0.06, 1.3), xticks=range(env.n_states))
    bottom.set(xlabel="state", ylabel="feature's value", yticks=(0, 0.5, 1))
    return picture


def value_axes(ax: Axes, env: BoyanChain) -> None:
    """Axes for a value at each state. `draw_true_values` gives them their range."""
    ax.set(xlim=(0, env.start), xlabel="state", ylabel="value")
    keep_room(ax, "−200")


def draw_true_values(ax: Axes, values: Array) -> None:
    """The true values, which fill the axes at any γ."""
    draw_ticks(ax, 1.25 * values.min(), -0.08 * values.min())
    draw_values(ax, values, "true values")


def error_axes(ax: Axes) -> None:
    """A logarithmic axis for the RMS error. `draw_ticks` gives it its range."""
    ax.set(yscale="log", ylim=(1, 10), ylabel="RMS error")
    keep_room(ax, "0.01")


def draw_values(ax: Axes, values: Array, name: str) -> None:
    """A value for each state, in the style of the method `name`."""
    ax.plot(values, **line_style(name))


def matrix_axes(picture: Picture, ax: Axes, n: int) -> None:
    """Axes and a colour bar for F, with row 0 on top as in print."""
    ax.set(xlim=(-0.5, n - 0.5), ylim=(n - 0.5, -0.5))
    ax.set(xlabel="j: feature now", ylabel="i: feature next")
    ax.spines[:].set_visible(True)
    picture.colorbar(MATRIX_COLOURS, ax=ax, ticks=(-1, 0, 1), pad=0.02).ax.tick_params(labelsize=9)
    title(ax, "F")


def draw_matrix(ax: Axes, F: Array) -> None:
    """F as a picture: blue is positive, red negative."""
    ax.imshow(MATRIX_COLOURS.to_rgba(np.clip(F, -1, 1)), interpolation="nearest", aspect="auto")
