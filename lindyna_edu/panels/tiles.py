"""A state's tiles, for chapter 06."""

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from ..envs import MountainCar
from ..features import TileCoder
from ..plots import car
from ..plots.style import BLUE, RED, Picture, title
from . import captions, controls
from .base import Job, Panel, Settings

_SHARED = ScalarMappable(Normalize(0, 1), "Blues")


class Tiles(Panel):
    """The tiles that hold a state. Controls: position, velocity, tilings. `result` is the coder."""

    views = ("position", "velocity")

    def build(self) -> tuple[Picture, dict[str, Any]]:
        picture = Picture(
            "The tiles that hold a state, and how many of them other states share", 3.2
        )
        self._tiles, self._shared = picture.row(1, 1)
        for ax in picture.axes:
            car.state_axes(ax)
        title(self._tiles, "The state's tiles, over the first grid")
        title(self._shared, "How far an update there spreads")
        picture.colorbar(_SHARED, ax=self._shared, label="fraction of tiles shared", pad=0.02)
        (left, slowest), (right, fastest) = MountainCar.low, MountainCar.high
        self._tiles.vlines(np.linspace(left, right, 9), slowest, fastest, "#DDDDDD", linewidth=1)
        self._tiles.hlines(np.linspace(slowest, fastest, 9), left, right, "#DDDDDD", linewidth=1)
        return picture, {
            "position": controls.real("position", "where the car is", -0.5, left, right, 0.01),
            "velocity": controls.real("velocity", "its speed", 0.01, slowest, fastest, 0.001, 3),
            "tilings": controls.whole("tilings", "the number of grids", 10, 1, 20),
        }

    def compute(self, s: Settings) -> Job:
        yield 1.0, TileCoder(MountainCar.low, MountainCar.high, tilings=s.tilings)

    def draw(self, s: Settings, result: TileCoder, ghost: Any) -> str:
        state = (s.position, s.velocity)
        phi = result(state)
        car.draw_tiles(self._tiles, *result.boxes(state), BLUE)
        shared = result.encode(car.state_grid()) @ np.asarray(phi) / s.tilings
        car.draw_map(self._shared, np.where(shared > 0, shared, np.nan), _SHARED)
        for ax in (self._tiles, self._shared):
            ax.plot(*state, "o", color=RED, markeredgecolor="white", clip_on=False, zorder=5)
        listed = ", ".join(map(str, phi.indices))
        return f"φ is 1 at {captions.plural(s.tilings, 'feature')} of {result.size:,}: {listed}."
