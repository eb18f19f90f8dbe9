"""Pictures of Mountain Car: the hill, and maps over position and velocity."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Rectangle
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..envs import MountainCar
from ..envs.mountain_car import as_car_coder
from ..features import TileCoder
from .plane import draw_start
from .style import BLUE, ORANGE, Picture, title

(_LEFT, _SLOWEST), (_RIGHT, _FASTEST) = MountainCar.low, MountainCar.high
ACTIONS = ("reverse", "coast", "accelerate")
_BY_ACTION = [BLUE, "#C4C4C4", ORANGE]
ACTION_COLOURS = ScalarMappable(Normalize(-0.5, 2.5), ListedColormap(_BY_ACTION))
SIDE = 60


def state_grid() -> Array:
    """The centres of SIDE by SIDE cells over the states, with position changing fastest."""
    steps = (np.arange(SIDE) + 0.5) / SIDE
    x, v = np.meshgrid(_LEFT + steps * (_RIGHT - _LEFT), _SLOWEST + steps * (_FASTEST - _SLOWEST))
    return np.column_stack([x.ravel(), v.ravel()])


def state_axes(ax: Axes) -> None:
    """Position across, velocity up."""
    ax.set(xlim=(_LEFT, _RIGHT), ylim=(_SLOWEST, _FASTEST), xlabel="position", ylabel="velocity")
    ax.set(xticks=(-1, -0.5, 0, 0.5), yticks=(-0.05, 0, 0.05))
    ax.spines[:].set_visible(True)


def draw_map(ax: Axes, values: Array, colours: ScalarMappable) -> None:
    """One value for each point of `state_grid`. NaN is left white."""
    pixels = colours.to_rgba(np.ma.masked_invalid(values.reshape(SIDE, SIDE)))
    extent = (_LEFT, _RIGHT, _SLOWEST, _FASTEST)
    ax.imshow(pixels, origin="lower", extent=extent, aspect="auto", interpolation="nearest")


def draw_tiles(ax: Axes, lower: Array, upper: Array, color: str) -> None:
    """An outline for each pair of corners."""
    for corner, size in zip(lower, upper - lower, strict=True):
        ax.add_artist(Rectangle(tuple(corner), *size, fill=False, edgecolor=color, linewidth=0.9))


def hill_axes(ax: Axes) -> None:
    """The hill, with a flag at the goal."""
    x = np.linspace(_LEFT, _RIGHT + 0.1, 200)
    ax.fill_between(x, -1.2, np.sin(3 * x), facecolor="#EEEEEE", edgecolor="#555555")
    ax.plot([_RIGHT] * 2, [1, 1.55], color="black", marker=9, markevery=[1], linewidth=1)
    ax.set(xlim=(x[0], x[-1]), ylim=(-1.2, 1.8), yticks=[], xlabel="position")
    ax.set_ylabel("height", labelpad=12)  # clear of a car at the left wall
    ax.set_xticks((-1, -0.5, 0, 0.5))


def draw_car(ax: Axes, x: float, action: int | None = None) -> None:
    """The car at position x. It points the way that it pushes."""
    marker, colour = "o", "black"
    if action is not None:
        marker, colour = "<o>"[action], _BY_ACTION[action]
    look = {"markersize": 13, "markeredgecolor": "black", "clip_on": False}
    ax.plot(x, np.sin(3 * x) + 0.14, marker=marker, color=colour, **look)  # type: ignore[arg-type]


def car_episode(states: ArrayLike) -> Picture:
    """Section 6's hill, beside the path of one episode through position and velocity.

    `states` has shape (steps, 2).
    """
    path = checks.path("states", states)
    picture = Picture("The hill, and one episode as a widening spiral in position and velocity", 3)
    left, right = picture.row(1, 1)
    hill_axes(left)
    draw_car(left, path[0, 0])
    title(left, "The car at the start, and the flag at the goal")
    state_axes(right)
    right.plot(*path.T, color=BLUE, marker=".", markersize=4, linewidth=0.8)
    draw_start(right, path[0])
    right.annotate("start", tuple(path[0]), (-8, 0), textcoords="offset points", ha="right")
    title(right, "One episode, with a dot for each step")
    return picture


def value_surface(theta: ArrayLike, coder: TileCoder) -> Picture:
    """−θᵀφ over the states of section 6's Mountain Car, in three dimensions.

    `theta` has shape (coder.size,). States with an untouched tile are left out.
    """
    weights, grid = checks.array("theta", theta, (as_car_coder(coder).size,)), state_grid()
    phis = coder.encode(grid)
    cost = np.where(phis @ (weights == 0) > 0, np.nan, -checks.no_overflow("theta", phis @ weights))
    picture = Picture("Estimated steps to go, as a surface over position and velocity", 4, 6.5)
    ax = picture.add_subplot(projection="3d")
    # Whole faces only: `plot_surface` pads a face that lacks a corner with unset memory.
    mesh = np.column_stack([grid, cost]).reshape(SIDE, SIDE, 3)
    corners = mesh[:-1, :-1], mesh[:-1, 1:], mesh[1:, 1:], mesh[1:, :-1]
    faces = np.stack(corners, axis=2).reshape(-1, 4, 3)
    faces = faces[np.isfinite(faces).all(axis=(1, 2))]
    heights = faces[..., 2]
    surface = Poly3DCollection(faces, array=heights.mean(axis=1), cmap="viridis", linewidth=0)
    ax.add_collection(surface, autolim=False)
    ax.auto_scale_xyz(*grid.T, heights, had_data=False)
    ax.set(xlabel="position", ylabel="velocity", zlabel="steps to go")
    ax.set(xticks=(-1, -0.5, 0, 0.5), yticks=(-0.05, 0, 0.05))
    ax.set_title("The estimated steps to go, where the car has been", fontsize=10.5)
    ax.view_init(elev=38, azim=-60)
    ax.set_box_aspect((4, 4, 2.2), zoom=1.05)
    return picture
