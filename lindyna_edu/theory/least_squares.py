"""The sums in the proof of Theorem 3.3, and LSTD."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array, Indices
from ..errors import RankWarning
from ..features.rows import Batch, as_transitions

_ROWS_AT_A_TIME = 20_000  # keeps the temporary copies small


class Sums(NamedTuple):
    """C = Σφφᵀ, D = Σφφ′ᵀ and r̄ = Σφr, over the `features` that occur in the data."""

    C: Array
    D: Array
    r_bar: Array
    features: Indices
    n_features: int

    def warn_if_singular(self) -> bool:
        """Warn the caller's caller if C, over all the features, lacks full rank."""
        rank = np.linalg.matrix_rank(self.C, hermitian=True) if len(self.C) else 0
        if rank < self.n_features:
            message = (
                f"C has rank {rank}, but there are {self.n_features} features: the data do not "
                "determine every weight. This is the minimum-norm solution."
            )
            warnings.warn(message, RankWarning, stacklevel=3)
        return bool(rank < self.n_features)


def sums(phis: Batch, rewards: ArrayLike, next_phis: Batch) -> Sums:
    """Everything that least squares needs to know about a batch of transitions."""
    before, paid, after = as_transitions(phis, rewards, next_phis)
    if before.length == 0 or before.width == 0:
        raise ValueError("phis must have at least one row and one column")
    occurs = np.zeros(before.width, dtype=bool)
    occurs[before.indices] = occurs[after.indices] = True
    features = np.flatnonzero(occurs)
    what = f"Least squares on the {len(features):,} features in phis and next_phis"
    checks.fits(what, 4 * len(features) ** 2, "Use fewer features.")
    (C, D), r_bar = np.zeros((2, len(features), len(features))), np.zeros(len(features))
    matrices = before.matrix(), after.matrix()
    for start in range(0, len(paid), _ROWS_AT_A_TIME):
        rows = slice(start, start + _ROWS_AT_A_TIME)
        X, Y = (matrix[rows][:, features] for matrix in matrices)
        Xt = X.T.tocsr()
        C += (Xt @ X).toarray()
        D += (Xt @ Y).toarray()
        r_bar += Xt @ paid[rows]
    if not all(np.isfinite(total).all() for total in (C, D, r_bar)):
        raise ValueError("phis, rewards and next_phis are too large to multiply: scale them down")
    return Sums(C, D, r_bar, features, before.width)


def is_singular(matrix: Array, scale: float) -> bool:
    """Whether `matrix`, a difference of terms of size `scale`, is singular up to rounding."""
    if matrix.size == 0:
        return False
    sizes = np.linalg.svd(matrix, compute_uv=False)
    return bool(sizes[-1] <= 4 * len(sizes) * np.finfo(float).eps * max(sizes[0], scale))


def lstd(phis: Batch, rewards: ArrayLike, next_phis: Batch, gamma: float) -> Array:
    """The θ at which the TD(0) updates of a batch sum to zero: equation (6). Shape (n,).

    `phis` and `next_phis` have shape (transitions, n). If C is singular, this gives the
    minimum-norm solution and a `RankWarning`.
    """
    gamma = checks.discount(gamma)
    total = sums(phis, rewards, next_phis)
    A = total.C - gamma * total.D
    if not total.warn_if_singular() and is_singular(A, total.C.max()):
        raise ValueError(
            f"equation (6) has no unique solution at gamma={gamma:g}, since C − γD is singular. "
            "Use a smaller gamma, or data in which episodes end (a zero row in next_phis)."
        )
    theta = np.zeros(total.n_features)
    theta[total.features] = np.linalg.lstsq(A, total.r_bar)[0]
    return theta
