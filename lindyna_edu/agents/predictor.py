"""Feeding transitions to a policy-evaluation box: one at a time, in a batch, or by episodes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array, Indices
from ..envs import Episodes
from ..features.rows import Batch, Rows, Vector, as_row, as_transitions, stack
from .engine import loop
from .engine.pieces import Piece, Work, pieces
from .engine.storage import NO_MODEL
from .model import Model
from .slots import SlotAgent

_NO_SAMPLES = stack([], 0)


@dataclass(frozen=True, eq=False)
class Trace:
    """An agent's progress, from which curves like those of Figure 2 are made.

    Row 0 is the start, and row e is the end of episode e. `weights`, of shape (rows, features),
    holds θ at `features` only, as it is zero elsewhere. `backups`, of shape (rows,), counts from
    the start. If the agent `diverged`, the rows stop at the last whole episode.
    """

    features: Indices
    weights: Array
    backups: Indices
    diverged: bool


class Evaluator(SlotAgent):
    """An agent that estimates the values of the policy that made its transitions."""

    _box: int

    def observe(self, phi: Vector, reward: float, phi_next: Vector) -> None:
        """One time step. The vectors have shape (n_features,); `phi_next` is zero at the end."""
        before, paid = as_row("phi", phi, self.n_features), checks.number("reward", reward)
        after = as_row("phi_next", phi_next, self.n_features)
        self._learn("phi and phi_next", before, np.array([paid]), after)

    def learn(self, phis: Batch, rewards: ArrayLike, next_phis: Batch) -> None:
        """The same as `observe` on each row in turn, in a compiled loop.

        The shapes are (rows, n_features), (rows,) and (rows, n_features). After Ctrl-C, `steps`
        has counted the rows that were learned.
        """
        transitions = as_transitions(phis, rewards, next_phis, self.n_features)
        self._learn("phis and next_phis", *transitions)

    def trace(self, episodes: Episodes, decay: ArrayLike | None = None) -> Trace:
        """Learn from `episodes` and record θ after each. Divergence ends the record quietly.

        `decay` has shape (len(episodes),). During episode e, it multiplies every step size by
        `decay[e]`, as the schedule of section 6 does.
        """
        count = len(checks.instance("episodes", episodes, Episodes))
        if (width := episodes.phis.shape[1]) != self.n_features:
            raise ValueError(f"episodes must have {self.n_features:,} features, not {width:,}")
        scale = np.ones(count) if decay is None else checks.sizes("decay", decay, count)
        phis, rewards, next_phis = as_transitions(*episodes.transitions, self.n_features)
        self._storage.check_room_for_trace(count, phis, next_phis)
        stream = loop.Stream(phis, rewards, next_phis, episodes.ends.copy(), scale)
        weights, backups = self._feed("episodes", stream, traced=True)
        diverged = int(self._tally[loop.DIVERGED])
        rows = 1 + (int(episodes.ends.searchsorted(diverged)) if diverged else count)
        features = self._storage.features.copy()
        return Trace(
            features, weights[:rows, : len(features)], backups[:rows].cumsum(), diverged > 0
        )

    def _learn(self, names: str, phis: Rows, rewards: Array, next_phis: Rows) -> None:
        stream = loop.Stream(phis, rewards, next_phis, np.array([len(rewards)]), np.ones(1))
        self._feed(names, stream, traced=False)
        self._refuse_if_diverged()

    def _feed(self, names: str, stream: loop.Stream, traced: bool) -> loop.Record:
        """Run the box over the stream, which came from the arguments `names`."""
        self._refuse_if_diverged()
        storage, (phis, rewards, next_phis, ends, decay) = self._storage, stream
        phis, next_phis = storage.admit(names, phis, next_phis)
        self._allow_for(np.abs(rewards).max(initial=0))
        stream, active = loop.Stream(phis, rewards, next_phis, ends, decay), phis.fullest
        thetas = np.zeros((len(ends) + 1, storage.capacity if traced else 0))
        backups = np.zeros(len(thetas), dtype=np.int64)
        if traced:
            thetas[0] = storage.theta[0]

        def blame(t: int) -> tuple[Array, float]:
            values = phis.values[phis.starts[t] : phis.starts[t + 1]]
            return values, decay[ends.searchsorted(t, side="right")]

        for piece in pieces(len(rewards), self._p(), lambda: self._work(active), self._is_idle):
            samples = self._samples(phis, piece)
            if traced and thetas.shape[1] < storage.capacity:  # the samples brought new features
                storage.check_room_for_trace(len(ends), _NO_SAMPLES, _NO_SAMPLES)
                thetas = np.pad(thetas, ((0, 0), (0, storage.capacity - thetas.shape[1])))
            state = (storage.theta[0], self._models(), storage.queue(), samples, stream)
            record = loop.Record(thetas, backups)
            episode = int(ends.searchsorted(piece.start, side="right"))
            self._run(loop.evaluate, self._box, *state, record, episode, *piece, blame=blame)
            if self._divergence:
                break
        return loop.Record(thetas, backups)

    # The rest describes an agent that does not plan. The Dyna agents have their own.

    def _p(self) -> int:
        return 0

    def _models(self) -> Model:
        return NO_MODEL

    def _is_idle(self) -> bool:
        return True

    def _samples(self, phis: Rows, piece: Piece) -> Rows:
        """The feature vectors to plan from during a piece, in slots."""
        return _NO_SAMPLES

    def _work(self, active: int) -> Work:
        """What a time step costs, with this many nonzero features."""
        return Work(10 * (1 + active))
