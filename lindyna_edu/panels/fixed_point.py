"""Planning with two features, for chapter 03."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from ..checks import Array
from ..plots import plane
from ..plots.curves import mark_divergence
from ..plots.style import BLUE, GREEN, Picture, line_style, log_axis, title
from ..theory import LinearModel, numerical_radius, plan
from . import captions, controls
from .base import Job, Panel, Settings

UPDATES, START = 100_000, (4.0, 3.0)
# Each μ is a list of vectors, all equally likely.
_MUS = {
    "unit vectors": [(1, 0), (0, 1)],
    "mostly (1, 0)": [(1, 0)] * 9 + [(0, 1)],
    "two similar vectors": [(1, 0.8), (0.8, 1)],
    "only (1, 0)": [(1, 0)],
}
_RULES = {"TD": "td", "residual gradient": "residual"}
# A path is drawn in full at first, and ever more thinly.
_DRAWN = np.unique(np.geomspace(1, UPDATES, 2500).astype(int))


@dataclass(frozen=True)
class Path:
    """θ after each number of `updates`. On average an update is α·drift @ (target − θ)."""

    updates: Array
    thetas: Array
    diverged: bool
    target: Array
    radius: float
    drift: Array
    normals: Array

    @property
    def distances(self) -> Array:
        """How far each θ is from the fixed point."""
        return np.hypot(*(self.thetas - self.target).T)


class FixedPoint(Panel):
    """θ's path for F = [[0.5, 0], [c, 0.5]], b = (1, −1).

    Controls: gamma, alpha, c, mu, rule, seed.
    """

    def build(self) -> tuple[Picture, dict[str, Any]]:
        picture = Picture("The path of θ in the plane, and its distance from the fixed point", 3.6)
        self._plane, self._distance = picture.row(1.25, 1)
        self._plane.set(xlim=(-11, 8), ylim=(-6, 5), xlabel="θ(0)", ylabel="θ(1)")
        self._plane.set_xticks(range(-10, 6, 5))
        log_axis(self._distance, "x", 1, UPDATES)
        log_axis(self._distance, "y", 1e-4, 1e4)
        self._distance.set(xlabel="planning updates", ylabel="distance")
        title(self._plane, "Path")
        title(self._distance, "Distance from the fixed point")
        zero = Line2D([], [], color=GREEN, linewidth=1, linestyle="--", label="δ = 0 for one φ")
        drift = Line2D([], [], color="#C8C8C8", marker=">", markersize=5, label="average update")
        picture.key("planning", plane.fixed_point_key(), zero, drift, "previous setting")
        return picture, {
            "gamma": controls.gamma(0.9),
            "alpha": controls.alpha(0.1, 0.01, 10),
            "c": controls.real("c", "the lower left entry of F", 1, 0, 3, 0.1, digits=1),
            "mu": controls.menu("μ", "the vectors that planning starts from", list(_MUS)),
            "rule": controls.menu("rule", "the planning update", list(_RULES)),
            "seed": controls.seed(),
        }

    def compute(self, s: Settings) -> Job:
        model, mu = LinearModel([[0.5, 0], [s.c, 0.5]], [1, -1]), np.array(_MUS[s.mu], dtype=float)
        phis = mu[np.random.default_rng(s.seed).integers(len(mu), size=UPDATES)]
        path = plan(model, phis, gamma=s.gamma, alpha=s.alpha, rule=_RULES[s.rule], theta=START)
        updates = np.concatenate([[0], _DRAWN[len(path.thetas) >= _DRAWN]])
        thetas = np.vstack([START, path.thetas])[updates]
        normals = mu - s.gamma * mu @ model.F.T
        drift = (mu if s.rule == "TD" else normals).T @ normals / len(mu)
        target, radius = model.fixed_point(s.gamma), numerical_radius(model.F)
        yield 1.0, Path(updates, thetas, path.diverged, target, radius, drift, normals)

    def draw(self, s: Settings, result: Path, ghost: Path | None) -> str:
        plane.draw_drift(self._plane, result.drift, result.target)
        for normal in np.unique(result.normals, axis=0):
            plane.draw_line_through(self._plane, result.target, normal)
        for path, name in ((ghost, "previous setting"), (result, "planning")):
            if path:
                self._plane.plot(*np.clip(path.thetas, -1e4, 1e4).T, **line_style(name))
                self._distance.plot(
                    path.updates[1:], path.distances[1:] + 1e-12, **line_style(name)
                )
        self._plane.plot(*START, "o", color=BLUE)
        plane.draw_fixed_point(self._plane, result.target)
        if result.diverged:
            mark_divergence(self._distance, result.updates[result.distances < 1e4][-1], BLUE)
        bound = s.gamma * result.radius
        title(self._plane, f"γ·r(F) = {bound:.3g}, " + ("below 1" if bound < 1 else "not below 1"))
        return self._verdict(s, result)

    @staticmethod
    def _verdict(s: Settings, path: Path) -> str:
        x, y = path.target
        where = f"The fixed point is ({x:.2f}, {y:.2f}).".replace("-", "−")
        distance = path.distances[-1]
        if path.diverged or distance > 10 * path.distances[0]:
            what = "θ diverged (✖)." if path.diverged else "θ is far off, and not settling."
            if np.linalg.eigvals(path.drift).real.min() < -1e-12:
                why = "The average update leads away from the fixed point, so no α would help."
            else:
                why = "The average update is sound, but the single steps overshoot: α is too large."
            return f"{where} {what} {why}"
        if distance < 1e-4:
            return f"{where} θ has reached it."
        if len(path.normals) == 1:
            return f"{where} θ does not reach it: one vector cannot determine two weights."
        return f"{where} After {UPDATES:,} updates θ is still {captions.brief(distance)} away."
