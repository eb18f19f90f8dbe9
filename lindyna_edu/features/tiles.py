"""Tile coding: overlapping grids that turn a point in a box into a sparse binary vector."""

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array, Indices
from ..compiler import compiled
from .sparse import SparseVector

_PRIME = 2_147_483_647


@compiled
def _find_tiles(
    points: Array, low: Array, high: Array, shifts: Array, tiles: int, block: int, out: Indices
) -> None:
    tilings, dimensions = shifts.shape
    hashed = (tiles + 1.0) ** dimensions > block
    for t in range(len(points)):
        for j in range(tilings):
            tile = j if hashed else 0
            for d in range(dimensions):
                place = (min(max(points[t, d], low[d]), high[d]) - low[d]) / (high[d] - low[d])
                cell = int(place * tiles + shifts[j, d])
                if hashed:
                    tile = (tile * 1_000_003 + cell + 1) % _PRIME * 1_583_458_089 % _PRIME
                    tile ^= tile >> 15
                else:
                    tile = tile * (tiles + 1) + cell
            out[t, j] = j * block + tile % block


class TileCoder:
    """`tilings` grids over the box from `low` to `high`, each `tiles` tiles to a side.

    `coder(point)` is a vector of length `size` with a 1 for the tile of each grid that holds the
    point. Grid j is shifted by (j, 3j, 5j, ...)/tilings of a tile. A point outside the box counts
    as the nearest point inside.

    Each grid owns size // tilings of the features. If it has more tiles than that, they are hashed,
    and some share a feature.
    """

    def __init__(
        self, low: ArrayLike, high: ArrayLike, tilings: int = 10, tiles: int = 8, size: int = 10_000
    ) -> None:
        self._low = checks.array("low", low, (None,)).copy()
        self._high = checks.array("high", high, self._low.shape).copy()
        with np.errstate(over="ignore"):
            sides = self._high - self._low
        if len(sides) == 0 or not ((sides > 0) & np.isfinite(sides)).all():
            raise ValueError("high must lie above low, by a finite distance, in every dimension")
        tilings = checks.integer("tilings", tilings, 1, 10_000)
        self._tiles = checks.integer("tiles", tiles, 1, 1_000_000)
        self._size = checks.integer("size", size, tilings, checks.MAX_FEATURES)
        odd = 2 * np.arange(len(sides)) + 1
        self._shifts = np.outer(np.arange(tilings), odd) % tilings / tilings

    @property
    def size(self) -> int:
        """The length of a feature vector."""
        return self._size

    @property
    def tilings(self) -> int:
        """The number of grids, and so of ones in a feature vector."""
        return len(self._shifts)

    def __call__(self, point: ArrayLike) -> SparseVector:
        """φ for one point."""
        points = checks.array("point", point, self._low.shape)[None]
        return SparseVector._of_ones(self._size, self._indices(points)[0])

    def encode(self, points: ArrayLike) -> scipy.sparse.csr_array:
        """φ for each row of `points`, as a sparse matrix of shape (len(points), size)."""
        found = self._indices(checks.array("points", points, (None, len(self._low))))
        starts = np.arange(len(found) + 1) * self.tilings
        entries = (np.ones(found.size), found.ravel(), starts)
        return scipy.sparse.csr_array(entries, shape=(len(found), self._size))

    def boxes(self, point: ArrayLike) -> tuple[Array, Array]:
        """The lower and upper corners of the tiles that hold `point`, one row for each grid."""
        inside = np.clip(checks.array("point", point, self._low.shape), self._low, self._high)
        sides = self._high - self._low
        cells = np.floor((inside - self._low) / sides * self._tiles + self._shifts)
        lower = self._low + (cells - self._shifts) * sides / self._tiles
        return lower, lower + sides / self._tiles

    def _indices(self, points: Array) -> Indices:
        checks.fits("The tiles of these points", len(points) * self.tilings, "Use fewer points.")
        out = np.empty((len(points), self.tilings), dtype=np.int64)
        block = self._size // self.tilings
        _find_tiles(points, self._low, self._high, self._shifts, self._tiles, block, out)
        return out
