"""Smooth, dense features over a box: Gaussian bumps, and cosines. They are not in the paper."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, interrupts
from ..checks import Array
from ..compiler import compiled
from .rows import as_dense
from .simple import corners

MAX_SIZE = 1_000_000
_NO_BOUND = 1e30  # some environments write the largest float32 for a side that is open
_NEGLIGIBLE = 1e-16  # a bump's tail below this is zero, as tiny numbers slow some processors


@compiled
def _share(x: float, low: float, high: float) -> float:
    """How far x is from `low` to `high`, from 0 to 1."""
    return (min(max(x, low), high) - low) / (high - low)


@compiled
def _bumps(points: Array, low: Array, high: Array, side: int, width: float, out: Array) -> None:
    for t in range(len(points)):
        phi, done = out[t], 1
        phi[0] = 1.0
        # A bump is a product with one factor for each dimension, and so is the vector's length.
        for d in range(len(low) - 1, -1, -1):
            place, length = _share(points[t, d], low[d], high[d]) * (side - 1), 0.0
            for k in range(side - 1, -1, -1):
                factor = math.exp(-0.5 * ((place - k) / width) ** 2)
                factor, length = factor * (factor > _NEGLIGIBLE), length + factor**2
                for i in range(done):
                    phi[k * done + i] = factor * phi[i]
            done *= side
            for i in range(done):
                phi[i] /= math.sqrt(length)


@compiled
def _waves(points: Array, low: Array, high: Array, side: int, out: Array) -> None:
    for t in range(len(points)):
        phi, done = out[t], 1
        phi[0] = 0.0
        for d in range(len(low) - 1, -1, -1):  # first the angles
            angle = math.pi * _share(points[t, d], low[d], high[d])
            for k in range(1, side):
                for i in range(done):
                    phi[k * done + i] = phi[i] + k * angle
            done *= side
        for i in range(done):
            phi[i] = math.cos(phi[i]) * math.sqrt(2 / done)


class _Grid:
    """One feature for each point of a grid. The last dimension changes fastest."""

    def __init__(self, low: ArrayLike, high: ArrayLike, name: str, side: int) -> None:
        for corner, value in (("low", low), ("high", high)):
            if (np.abs(checks.shaped(corner, value, (None,))) >= _NO_BOUND).any():
                raise ValueError(
                    f"{corner} must be finite, and not a stand-in for infinity. Give a box around "
                    "the observations that you expect: one outside counts as the nearest inside."
                )
        self._low, self._high = corners(low, high)
        self._side, digits = side, self.dimensions * math.log10(side)
        self._size = side**self.dimensions if digits < 18 else 0
        if not 0 < self._size <= MAX_SIZE:
            size = f"{self._size:,}" if self._size else f"about 10^{digits:.0f}"
            raise ValueError(
                f"{name} gives {size} features in {self.dimensions:,} dimensions, and the limit "
                f"is {MAX_SIZE:,}. Use a smaller one, or fewer dimensions."
            )

    @property
    def size(self) -> int:
        """The length of a feature vector."""
        return self._size

    @property
    def dimensions(self) -> int:
        """The length of a point."""
        return len(self._low)

    def __call__(self, point: ArrayLike) -> Array:
        """φ for one point, of shape (dimensions,). The result has shape (size,)."""
        if type(point) is np.ndarray and point.dtype == np.float32:  # as Gymnasium's are
            point = point.astype(float)
        phi = np.empty((1, self._size))
        self._fill(as_dense("point", point, len(self._low))[None], phi)
        return phi[0]

    def encode(self, points: ArrayLike) -> Array:
        """φ for each row of `points`, as an array of shape (len(points), size)."""
        rows = checks.array("points", points, (None, self.dimensions))
        checks.fits("The features of these points", len(rows) * self._size, "Use fewer points.")
        phis = np.empty((len(rows), self._size))
        for start, stop in interrupts.spans(len(rows), 20 * self._size):
            self._fill(rows[start:stop], phis[start:stop])
        return phis

    def _fill(self, points: Array, out: Array) -> None:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._side} to a side, size {self._size:,}>"


class RadialFeatures(_Grid):
    """Gaussian bumps on a grid from `low` to `high`, with `centres` to a side. Not in the paper.

    `low`, `high` and a point have shape (dimensions,). A bump's standard deviation is `width` steps
    of the grid, and φ is scaled to length 1. A point outside the box counts as the nearest inside.
    """

    def __init__(
        self, low: ArrayLike, high: ArrayLike, centres: int = 6, width: float = 0.7
    ) -> None:
        centres = checks.integer("centres", centres, 2)
        super().__init__(low, high, f"centres={centres:,}", centres)
        self._width = checks.number("width", width, 0.1, 100)

    def _fill(self, points: Array, out: Array) -> None:
        _bumps(points, self._low, self._high, self._side, self._width, out)


class FourierFeatures(_Grid):
    """cos(π cᵀx), for each c of whole numbers from 0 to `order`. It is not in the paper.

    `low`, `high` and a point have shape (dimensions,), and x is the point with that box scaled to
    run from 0 to 1. A point outside counts as the nearest inside. φ is divided by √(size/2), which
    makes its length about 1. The basis is that of Konidaris, Osentoski and Thomas (AAAI 2011).
    """

    def __init__(self, low: ArrayLike, high: ArrayLike, order: int = 3) -> None:
        order = checks.integer("order", order, 1)
        super().__init__(low, high, f"order={order:,}", order + 1)

    def _fill(self, points: Array, out: Array) -> None:
        _waves(points, self._low, self._high, self._side, out)
