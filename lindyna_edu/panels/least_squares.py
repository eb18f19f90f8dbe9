"""Planning on a fitted model against LSTD, for chapter 04."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array
from ..errors import RankWarning
from ..plots.chain import draw_values, value_axes
from ..plots.curves import mark_divergence, mark_place
from ..plots.style import BLUE, Picture, line_style, log_axis, title
from ..theory import LinearModel, lstd, plan
from . import captions, controls
from .base import Job, Panel, Settings
from .chain import CHAIN, recorded

UPDATES, ALPHA = 10_000, 0.5
_EVERY = 50


def _rms(differences: Array) -> Array:
    return np.sqrt(np.mean(differences**2, axis=-1))


@dataclass(frozen=True)
class Approach:
    """Values of all states: `planned[k]` after `updates[k]` updates, `lstd`'s and the `true`."""

    updates: Array
    planned: Array
    diverged: bool
    lstd: Array
    true: Array
    rank: int
    growth: float  # the largest real part of an eigenvalue of γF

    @property
    def gaps(self) -> Array:
        """The RMS difference between planning's values and LSTD's."""
        return _rms(self.planned - self.lstd)


class PlanningToLSTD(Panel):
    """Planning closing in on LSTD. Controls: gamma, transitions, updates, seed."""

    views = ("updates",)

    def build(self) -> tuple[Picture, dict[str, Any]]:
        picture = Picture(
            "Planning on a fitted model closing in on LSTD, and both against the truth"
        )
        self._values, self._gap, self._error = picture.row(1.15, 1, 1)
        value_axes(self._values, CHAIN)
        log_axis(self._gap, "y", 1e-8, 1e4)
        log_axis(self._error, "y", 0.01, 1e3)
        for ax, label in ((self._gap, "RMS difference"), (self._error, "RMS error")):
            ax.set(xlim=(0, UPDATES), xlabel="planning updates", ylabel=label)
            ax.set_xticks((0, 5000, UPDATES), ("0", "5,000", "10,000"))
        title(self._values, "Values")
        title(self._gap, "Planning against LSTD")
        title(self._error, "Both against the truth")
        picture.key("true values", "LSTD", "planning", "previous setting")
        amounts = (10, 20, 40, 70, 100, 200, 500, 1000, 2000, 6000)
        updates = controls.whole("updates", "planning updates so far", 1000, 0, UPDATES)
        updates.step = 100
        return picture, {
            "gamma": controls.gamma(),
            "transitions": controls.ladder("data", "the number of real transitions", 200, amounts),
            "updates": updates,
            "seed": controls.seed(),
        }

    def compute(self, s: Settings) -> Job:
        data, rows = recorded(s.seed), slice(s.transitions)
        phis, rewards, next_phis = data.phis[rows], data.rewards[rows], data.next_phis[rows]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RankWarning)  # the caption gives the rank
            model = LinearModel.fit(phis, rewards, next_phis)
            theta = lstd(phis, rewards, next_phis, s.gamma)
        n, Phi = CHAIN.n_features, CHAIN.feature_matrix
        starts = np.eye(n)[np.random.default_rng(0).integers(n, size=UPDATES)]
        path = plan(model, starts, gamma=s.gamma, alpha=ALPHA)
        planned = np.vstack([np.zeros(n), path.thetas])[::_EVERY] @ Phi.T
        updates, true = _EVERY * np.arange(len(planned), dtype=float), CHAIN.true_values(s.gamma)
        rank = int(np.linalg.matrix_rank((phis.T @ phis).toarray()))
        growth = s.gamma * float(np.linalg.eigvals(model.F).real.max())
        yield 1.0, Approach(updates, planned, path.diverged, Phi @ theta, true, rank, growth)

    def draw(self, s: Settings, result: Approach, ghost: Approach | None) -> str:
        k = min(s.updates // _EVERY, len(result.planned) - 1)
        draw_values(self._values, result.lstd, "LSTD")
        draw_values(self._values, result.true, "true values")
        draw_values(self._values, result.planned[k], "planning")
        title(self._values, f"After {k * _EVERY:,} updates")
        error = float(_rms(result.lstd - result.true))
        self._error.axhline(error, **line_style("LSTD"))
        for run, name in ((ghost, "previous setting"), (result, "planning")):
            if run:
                self._gap.plot(run.updates, run.gaps + 1e-12, **line_style(name))
                self._error.plot(run.updates, _rms(run.planned - run.true), **line_style(name))
        for ax in (self._gap, self._error):
            mark_place(ax, s.updates)
            if result.diverged:
                mark_divergence(ax, result.updates[-1], BLUE)

        full = result.rank == CHAIN.n_features
        rank = (
            f"C has rank {result.rank} of 25, so Theorem 3.3 {'applies' if full else 'is silent'}."
        )
        gap = "less than 10⁻⁸" if result.gaps[-1] < 1e-8 else captions.brief(result.gaps[-1])
        ending = f"Planning ends {gap} away from LSTD."
        if result.diverged or result.growth > 1 - 1e-6:
            ending = "Planning diverges: in a model of so few data, imagined vectors do not fade."
        return f"{rank} {ending} LSTD's error against the truth is {captions.brief(error)}."
