"""Q-learning with replay. What it does in a step is in `boxes/q_replay.py`."""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, interrupts
from ..checks import Array, Indices, Seed
from ..features.rows import Rows, Vector, as_row
from .algebra import within
from .base import Setting, planning_steps
from .boxes.q_replay import q_replay, q_values
from .controller import MAX_ACTIONS, Controller
from .engine.loop import BACKUPS, STEPS
from .saving import State


class QReplay(Controller):
    """Q-learning on each real transition, and then on `p` of the last `memory`, drawn at random.

    It has no model, and is not in the paper. `theta` has shape (n_actions, n_features), and
    `backups` counts the replayed updates.
    """

    name = "Q-replay"
    p = Setting(planning_steps, "The number of transitions replayed after each real one.")
    _cure = ", a smaller gamma or a smaller p"

    def __init__(
        self,
        n_features: int,
        n_actions: int,
        *,
        gamma: float,
        alpha: float,
        p: int = 10,
        epsilon: float = 0.1,
        memory: int = 10_000,
        seed: Seed = None,
        theta: ArrayLike | None = None,
    ) -> None:
        n = checks.integer("n_features", n_features, 1, checks.MAX_FEATURES)
        self._n_actions = m = checks.integer("n_actions", n_actions, 1, MAX_ACTIONS)
        super().__init__(gamma, alpha)
        self.p, self.epsilon = p, epsilon
        memory = checks.integer("memory", memory, 1)
        what = f"With n_features={n:,}, n_actions={m:,} and memory={memory:,}, the agent"
        checks.fits(what, m * n + 6 * memory, "Use fewer features, or a smaller memory.")
        self._rng = checks.generator(seed)
        self._theta, self._seen = np.zeros((m, n)), np.zeros(1, dtype=np.int64)
        if theta is not None:
            self.theta = theta
        self._actions, self._rewards = np.zeros(memory, dtype=np.int64), np.zeros(memory)
        # The nonzero entries of φ and φ′, padded with zeros to the most that any has had.
        self._where, self._entries = np.zeros((memory, 2, 1), np.int64), np.zeros((memory, 2, 1))

    @property
    def memory(self) -> int:
        """The most transitions that are remembered. After that, each replaces the oldest."""
        return len(self._actions)

    def observe(self, phi: Vector, action: int, reward: float, phi_next: Vector) -> None:
        """One time step. The vectors have shape (n_features,); `phi_next` is zero at the end."""
        before, a, r, after = self._transition(phi, action, reward, phi_next)
        k, k_next, t = len(before.indices), len(after.indices), self._seen[0] % self.memory
        self._widen("phi and phi_next", max(k, k_next))
        self._allow_for(abs(r))
        where, entries, last_theta = self._where, self._entries, self._theta.copy()
        arrays = self._theta, where, entries, self._actions, self._rewards
        real, rates = np.array([t]), (self.gamma, self.alpha)
        count, work = min(self._seen[0] + 1, self.memory), (self._n_actions + 2) * where.shape[2]
        try:
            # No call comes between the first change and the box, so Ctrl-C cannot part them.
            entries[t], self._actions[t], self._rewards[t] = 0.0, a, r
            where[t, 0, :k], entries[t, 0, :k] = before.indices, before.values
            where[t, 1, :k_next], entries[t, 1, :k_next] = after.indices, after.values
            self._seen[0] += 1
            self._tally[STEPS] += 1
            q_replay(*arrays, real, *rates)
            for start, stop in interrupts.spans(self.p, 2 * work + 200):
                chosen: Indices = (self._rng.random(stop - start) * count).astype(np.int64)
                self._tally[BACKUPS] += stop - start
                q_replay(*arrays, chosen, *rates)
        finally:
            if not within(self._theta.ravel(), self._limit):
                if not np.isfinite(self._theta).all():
                    self._theta[:] = last_theta
                self._diverge(self.alpha, before.values)
        self._refuse_if_diverged()

    def _widen(self, names: str, width: int) -> None:
        """Make room in the memory for vectors with this many nonzero entries."""
        old, used = self._where.shape[2], self._seen[0]
        if width > old:
            what = f"With {width:,} nonzero entries in {names}, a memory of {self.memory:,} steps"
            checks.fits(what, 4 * width * self.memory, "Use a smaller memory.")
            shape = (self.memory, 2, width)
            where, entries = np.zeros(shape, dtype=np.int64), np.zeros(shape)
            where[:used, :, :old], entries[:used, :, :old] = (
                self._where[:used],
                self._entries[:used],
            )
            self._where, self._entries = where, entries

    def _checked(self, name: str, phi: Vector) -> Rows:
        return as_row(name, phi, self.n_features)

    def _values(self, phi: Rows) -> Array:
        q = np.empty(self._n_actions)
        q_values(self._theta, phi.indices, phi.values, q)
        return q

    def _state(self) -> State:
        rows: State = {"indices": self._where, "values": self._entries}
        rows |= {"actions": self._actions, "rewards": self._rewards}
        kept = {name: array[: self._seen[0]] for name, array in rows.items()}
        return super()._state() | {"seen": self._seen} | kept

    def _restore(self, state: State) -> None:
        self._widen("indices", checks.shaped("indices", state["indices"], (None, 2, None)).shape[2])
        self._seen[:] = checks.indices("seen", state["seen"], 2**53, 1)
        checks.indices("indices", state["indices"].ravel(), self.n_features)
        checks.indices("actions", state["actions"], self._n_actions)
        for name, view in self._state().items():
            view[...] = checks.array(name, state[name], view.shape)
