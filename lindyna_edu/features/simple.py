"""Dense features for a state that is a single number, and the check of a box of states."""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array


def one_hot(i: int, n_features: int) -> Array:
    """The unit vector eᵢ of section 4, of shape (n_features,). With these, θ is a lookup table."""
    phi = np.zeros(checks.integer("n_features", n_features, 1, checks.MAX_FEATURES))
    phi[checks.integer("i", i, 0, len(phi) - 1)] = 1.0
    return phi


def interpolate(x: float, anchors: ArrayLike) -> Array:
    """Share a weight of 1 between the two anchors around `x`; the nearer one gets more.

    Then θᵀφ is the broken line through the points (anchors[i], θ[i]). These are the Boyan chain's
    features in section 6. Shape (len(anchors),).
    """
    points = checks.array("anchors", anchors, (None,))
    gaps = checks.without_overflow("anchors", lambda: np.diff(points))
    if len(points) < 2 or gaps.min() < 1 / checks.MAX_RESULT:
        raise ValueError("anchors must be two or more numbers in increasing order")
    x = checks.number("x", x, float(points[0]), float(points[-1]))
    place = np.interp(x, points, np.arange(len(points)))
    return np.maximum(0.0, 1.0 - np.abs(np.arange(len(points)) - place))


def corners(low: ArrayLike, high: ArrayLike) -> tuple[Array, Array]:
    """Copies of the lowest and the highest corner of a finite box."""
    lowest = checks.array("low", low, (None,)).copy()
    highest = checks.array("high", high, lowest.shape).copy()
    sides = checks.without_overflow("low and high", lambda: highest - lowest)
    if len(sides) == 0 or not (sides > 0).all():
        raise ValueError("high must lie above low in each of one or more dimensions")
    return lowest, highest
