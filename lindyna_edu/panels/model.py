"""The model of the Boyan chain while it is learned, for chapter 02."""

import contextlib
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from ..agents import DynaRandom
from ..checks import Array
from ..errors import DivergenceError
from ..plots.chain import draw_matrix, matrix_axes
from ..plots.curves import mark_divergence
from ..plots.style import BLUE, Picture, line_style, title
from ..theory import LinearModel
from . import captions, controls
from .base import Job, Panel, Settings
from .chain import CHAIN, EPISODES, recorded

_STEPS = 90
_REAL = {"color": "#E0B080", "linewidth": 1.0}


def _imagine(model: LinearModel) -> Array:
    """The state number that each imagined vector stands for, from the start on."""
    phi, places = CHAIN.features(CHAIN.start), []
    for _ in range(_STEPS + 1):
        places.append(CHAIN.anchors @ phi)
        phi = np.clip(model.F @ phi, -1e9, 1e9)
    return np.array(places)


class ModelLearning(Panel):
    """F, b and an imagined episode. Controls: alpha, episode. `result[e]` is the model after e."""

    views = ("episode",)

    def build(self) -> tuple[Picture, dict[str, Any]]:
        picture = Picture("The learned F and b of the Boyan chain, and an episode imagined by them")
        self._F, self._b, self._path = picture.row(1.15, 0.8, 1.1)
        matrix_axes(picture, self._F, CHAIN.n_features)
        self._b.set(xlim=(-1, CHAIN.n_features), ylim=(-4.5, 0.5), xlabel="j: feature now")
        self._b.set_ylabel("predicted reward")
        self._b.axhline(0, color="black", linewidth=0.8)
        title(self._b, "b")
        for episode in recorded(1)[:8]:
            self._path.plot([*episode.phis @ CHAIN.anchors, 0], **_REAL)  # type: ignore[arg-type]
        self._path.set(xlim=(0, _STEPS), ylim=(-10, 120), xlabel="step", ylabel="state")
        title(self._path, "An imagined episode")
        imagined = Line2D([], [], label="imagined", **line_style("planning"))
        picture.key(imagined, Line2D([], [], label="8 real episodes", **_REAL), "previous setting")  # type: ignore[arg-type]
        episode = controls.whole("episode", "episodes learned from", 10, 0, EPISODES)
        self.players["episode"] = controls.player(episode, interval=150)
        return picture, {"alpha": controls.alpha(0.1, 0.01, 3.2), "episode": episode}

    def compute(self, s: Settings) -> Job:
        # With alpha=0 only the model learns, so that a divergence here is the model's own.
        agent = DynaRandom(CHAIN.n_features, gamma=1, alpha=0, alpha_model=s.alpha, p=0)
        models, data = [agent.model], recorded(0)
        phis, next_phis = data.phis.toarray(), data.next_phis.toarray()
        with contextlib.suppress(DivergenceError):
            for rows in map(slice, data.ends - data.lengths, data.ends):
                agent.learn(phis[rows], data.rewards[rows], next_phis[rows])
                models.append(agent.model)
        yield 1.0, models

    def draw(self, s: Settings, result: list[LinearModel], ghost: list[LinearModel] | None) -> str:
        shown = min(s.episode, len(result) - 1)
        model = result[shown]
        draw_matrix(self._F, model.F)
        title(self._F, f"F after {captions.plural(shown, 'episode')}")
        self._b.vlines(range(CHAIN.n_features), 0, model.b, color=BLUE, linewidth=3)
        if ghost and s.episode < len(ghost):
            self._path.plot(_imagine(ghost[s.episode]), **line_style("previous setting"))
        self._path.plot(_imagine(model), **line_style("planning"))
        if len(result) <= EPISODES:
            mark_divergence(self._path, 0, BLUE)
            return (
                f"The model diverged (✖) in episode {len(result)}. Once α‖φ‖² is above 2, an "
                "update overshoots so far that the new error is larger than the old one."
            )
        size = np.abs(np.linalg.eigvals(model.F)).max()
        fate = (
            "die out in the end" if size < 1 else "can grow without bound: this model is unstable"
        )
        return (
            f"The middle column of F sums to {captions.brief(model.F[:, 12].sum())}; it would be 1 "
            f"if the model lost none of φ. F's largest eigenvalue is {size:.3g} in size, so "
            f"imagined vectors {fate}."
        )
