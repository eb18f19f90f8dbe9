"""The distributions μ from which Dyna-Random plans."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..features.rows import Rows, Vector, as_row, stack
from .storage import Storage

Sampler: TypeAlias = Callable[[np.random.Generator], Vector]


def unit_vectors(storage: Storage, rng: np.random.Generator, count: int) -> Rows:
    """`count` unit vectors, uniform over all the features, seen or not."""
    features = (rng.random(count) * storage.n_features).astype(np.int64)
    return storage.known(Rows(np.arange(count + 1), features, np.ones(count), storage.n_features))


def from_sampler(storage: Storage, rng: np.random.Generator, count: int, mu: Sampler) -> Rows:
    """`count` calls of the user's own function."""
    n = storage.n_features
    samples = stack([as_row("mu(rng)", mu(rng), n) for _ in range(count)], n)
    return storage.admit(samples, samples)[0]


class Replay:
    """Every φ seen so far, to draw from uniformly."""

    def __init__(self) -> None:
        self._count = 0
        self._rows = stack([], 0)

    def draw(self, rng: np.random.Generator, phis: Rows, start: int, stop: int, p: int) -> Rows:
        """Remember rows start to stop, and draw p vectors for each from those seen up to it."""
        old, count = self._rows, self._count
        used, first, last = old.starts[count], phis.starts[start], phis.starts[stop]
        kept = self._rows = Rows(
            _write(old.starts, count + 1, phis.starts[start + 1 : stop + 1] - first + used),
            _write(old.indices, used, phis.indices[first:last]),
            _write(old.values, used, phis.values[first:last]),
            0,
        )
        self._count += stop - start
        available = np.repeat(np.arange(count, self._count) + 1, p)
        chosen = (rng.random(len(available)) * available).astype(np.int64)
        sizes = kept.starts[chosen + 1] - kept.starts[chosen]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        entries = np.arange(starts[-1]) + np.repeat(kept.starts[chosen] - starts[:-1], sizes)
        return Rows(starts, kept.indices[entries], kept.values[entries], 0)


def _write(buffer: NDArray[Any], at: int, values: NDArray[Any]) -> NDArray[Any]:
    if at + len(values) > len(buffer):
        buffer = np.resize(buffer, 2 * (at + len(values)))  # doubling keeps appending cheap
    buffer[at : at + len(values)] = values
    return buffer
