"""Recorded experience, so that several methods can learn from the very same transitions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.sparse

from .. import checks
from ..checks import Array, Indices
from ..features.rows import Batch


@dataclass(frozen=True, eq=False, repr=False)
class Episodes:
    """Transitions (φ, r, φ′), one a row, in the order in which they happened.

    `ends[e]` is the number of transitions up to the end of episode e. `len` counts episodes,
    `episodes[3]` and `episodes[:10]` select some, and `steps()` goes through the transitions.
    """

    phis: Batch
    rewards: Array
    next_phis: Batch
    ends: Indices

    def __post_init__(self) -> None:
        rewards = checks.array("rewards", self.rewards, (None,))
        ends = checks.indices("ends", self.ends, len(rewards) + 1)
        if (np.diff(ends, prepend=0) <= 0).any() or ends.max(initial=0) != len(rewards):
            raise ValueError(f"ends must increase, up to the number of rewards, {len(rewards)}")
        object.__setattr__(self, "rewards", rewards)
        object.__setattr__(self, "ends", checks.read_only(ends))
        for name in ("phis", "next_phis"):
            batch = getattr(self, name)
            if scipy.sparse.issparse(batch):
                batch = scipy.sparse.csr_array(batch)
            else:
                batch = checks.array(name, batch, (None, None))
            if batch.shape[0] != len(rewards):
                raise ValueError(f"{name} must have {len(rewards)} rows, one for each reward")
            object.__setattr__(self, name, batch)

    @property
    def transitions(self) -> tuple[Batch, Array, Batch]:
        """(phis, rewards, next_phis), as `learn`, `fit` and `lstd` take them."""
        return self.phis, self.rewards, self.next_phis

    @property
    def lengths(self) -> Indices:
        """The number of steps in each episode."""
        return np.diff(self.ends, prepend=0)

    def steps(self) -> Iterator[tuple[Array, float, Array]]:
        """Each (φ, r, φ′) in turn, as fresh dense arrays."""
        for t, reward in enumerate(self.rewards):
            yield _dense_row(self.phis, t), float(reward), _dense_row(self.next_phis, t)

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, which: int | slice) -> "Episodes":
        chosen = range(len(self))[which]
        if isinstance(chosen, int):
            chosen = range(chosen, chosen + 1)
        if chosen.step != 1:
            raise ValueError("a slice of episodes must have a step of 1")
        bounds = np.concatenate([[0], self.ends])
        rows = slice(bounds[chosen.start], bounds[chosen.stop])
        ends = self.ends[chosen.start : chosen.stop] - rows.start
        return Episodes(self.phis[rows], self.rewards[rows], self.next_phis[rows], ends)

    def __iter__(self) -> Iterator["Episodes"]:
        return (self[e] for e in range(len(self)))

    def __repr__(self) -> str:
        return f"<{len(self):,} episodes, {len(self.rewards):,} transitions>"


def _dense_row(batch: Batch, t: int) -> Array:
    if isinstance(batch, np.ndarray):
        return batch[t].copy()
    entries = slice(batch.indptr[t], batch.indptr[t + 1])
    return np.bincount(batch.indices[entries], batch.data[entries], batch.shape[1]).astype(float)
