"""Feeding transitions to a policy-evaluation box: one at a time, in a batch, or by episodes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array, Indices
from ..envs import Episodes
from ..features.rows import Batch, Rows, Vector, as_row, as_transitions, stack
from . import loop
from .base import Agent
from .model import Model

# Compiled code cannot be interrupted, so it returns after about this many multiplications.
_WORK = 100_000_000
_NO_SAMPLES = stack([], 0)
_NO_MODEL = np.zeros((2, 2, 1), order="F"), np.zeros((1, 2))


@dataclass(frozen=True, eq=False)
class Trace:
    """An agent's progress. Row 0 is the start, and row e is the end of episode e.

    `weights` holds θ at `features` only, as it is zero elsewhere. `backups` counts from the start.
    If the agent `diverged`, the rows stop at the last whole episode.
    """

    features: Indices
    weights: Array
    backups: Indices
    diverged: bool


class Evaluator(Agent):
    """An agent that estimates the values of the policy that made its transitions."""

    _box: int

    def observe(self, phi: Vector, reward: float, phi_next: Vector) -> None:
        """One time step. The vectors have length n_features; `phi_next` is zero at the end."""
        before, paid = as_row("phi", phi, self.n_features), checks.number("reward", reward)
        self._learn(before, np.array([paid]), as_row("phi_next", phi_next, self.n_features))

    def learn(self, phis: Batch, rewards: ArrayLike, next_phis: Batch) -> None:
        """The same as `observe` on each row in turn, in a compiled loop."""
        self._learn(*as_transitions(phis, rewards, next_phis, self.n_features))

    def trace(self, episodes: Episodes, decay: ArrayLike | None = None) -> Trace:
        """Learn from `episodes` and record θ after each. Divergence ends the record quietly.

        During episode e, every step size is multiplied by `decay[e]`.
        """
        count = len(checks.instance("episodes", episodes, Episodes))
        scale = np.ones(count) if decay is None else checks.array("decay", decay, (count,))
        checks.number("decay", scale.min(initial=0), 0)
        transitions = as_transitions(*episodes.transitions, self.n_features)
        ends = episodes.ends.copy()
        stream = self._admit(*transitions, ends, scale)
        width = self._storage.capacity
        checks.fits(f"A trace of {count:,} episodes", count * width, "Trace fewer at a time.")
        record = loop.Record(np.zeros((count + 1, width)), np.zeros(count + 1, dtype=np.int64))
        record.thetas[0] = self._storage.theta[0]
        done, (weights, backups) = self._run(stream, record)
        rows = 1 + int(np.searchsorted(ends, done, side="right"))
        features, diverged = self._storage.features.copy(), self._divergence is not None
        return Trace(features, weights[:rows, : len(features)], backups[:rows].cumsum(), diverged)

    def _learn(self, phis: Rows, rewards: Array, next_phis: Rows) -> None:
        stream = self._admit(phis, rewards, next_phis, np.array([len(rewards)]), np.ones(1))
        self._run(stream, loop.Record(np.zeros((2, 0)), np.zeros(2, dtype=np.int64)))
        self._refuse_if_diverged()

    def _admit(
        self, phis: Rows, rewards: Array, next_phis: Rows, ends: Indices, decay: Array
    ) -> loop.Stream:
        self._refuse_if_diverged()
        phis, next_phis = self._storage.admit(phis, next_phis)
        self._allow_for(np.abs(rewards).max(initial=0))
        return loop.Stream(phis, rewards, next_phis, ends, decay)

    def _run(self, stream: loop.Stream, record: loop.Record) -> tuple[int, loop.Record]:
        """Run the box over the stream. Return how many transitions went well, and the record."""
        storage, total, start = self._storage, len(stream.rewards), 0
        p, backups = getattr(self, "p", 0), self.backups
        active = 1 + len(stream.phis.values) // max(total, 1)
        while start < total:
            stop = min(total, start + 1 + _WORK // self._work_per_step(active))
            samples = self._samples(stream.phis, start, stop)
            width = record.thetas.shape[1]
            if 0 < width < storage.capacity:  # the samples brought new features
                wider = np.pad(record.thetas, ((0, 0), (0, storage.capacity - width)))
                record = record._replace(thetas=wider)
            last_theta = storage.theta.copy()
            episode = int(stream.ends.searchsorted(start, side="right"))
            state = (storage.theta[0], self._models(), storage.queue(), samples, stream, record)
            settings = (self.gamma, self._step_sizes(), p, self._limit)
            done = loop.run(self._box, *state, start, stop, episode, *settings)
            self.steps += min(done + 1, stop) - start
            self.backups = backups + int(record.backups.sum())
            if done < stop:
                decay = stream.decay[stream.ends.searchsorted(done, side="right")]
                entries = slice(*stream.phis.starts[done : done + 2])
                self._diverge(stream.phis.values[entries], decay, last_theta)
                return done, record
            start = stop
        return total, record

    def _models(self) -> Model:
        return self._storage.models(0.0)._replace(F=_NO_MODEL[0], b=_NO_MODEL[1])

    def _samples(self, phis: Rows, start: int, stop: int) -> Rows:
        """The feature vectors to plan from during these steps, in slots."""
        return _NO_SAMPLES

    def _work_per_step(self, active: int) -> int:
        """Roughly, the multiplications in a step with this many nonzero features."""
        return 10 * active
