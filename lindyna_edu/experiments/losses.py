"""The paper's two measures of how wrong θ is. Both have the form ‖Mθ − y‖."""

import copy
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..agents import Trace
from ..checks import Array, Indices
from ..envs import BoyanChain, Episodes
from ..theory.least_squares import sums


class Loss:
    """‖Mθ − y‖, where M has a column for each of `features` and ignores the rest of θ."""

    def __init__(self, M: Array, y: Array, features: Indices, n_features: int) -> None:
        self._M, self._y, self._features, self.n_features = M, y, features, n_features

    def __call__(self, theta: ArrayLike) -> float:
        """The loss of one θ, of shape (n_features,)."""
        weights = checks.array("theta", theta, (self.n_features,))[self._features]
        return float(np.linalg.norm(self._M @ weights - self._y))

    def along(self, trace: Trace) -> Array:
        """The loss at each row of a trace."""
        _, ours, theirs = np.intersect1d(self._features, trace.features, return_indices=True)
        return np.linalg.norm(trace.weights[:, theirs] @ self._M[:, ours].T - self._y, axis=1)


class RMSE(Loss):
    """The root-mean-square error of θᵀφ(s) against the true values, over all states of a chain."""

    def __init__(self, env: BoyanChain, gamma: float) -> None:
        root = np.sqrt(checks.instance("env", env, BoyanChain).n_states)
        M, y = env.feature_matrix / root, env.true_values(gamma) / root
        super().__init__(M, y, np.arange(env.n_features), env.n_features)

    @property
    def floor(self) -> float:
        """The smallest error that any θ can have."""
        return self(np.linalg.lstsq(self._M, self._y)[0])


class TDUpdateNorm(Loss):
    """The paper's ‖A*θ − b*‖: the length of the summed TD(0) updates that `episodes` ask of θ.

    It is divided by the number of episodes, so that its scale does not depend on that number.
    """

    def __init__(self, episodes: Episodes, gamma: float) -> None:
        gamma = checks.discount(gamma)
        count = len(checks.instance("episodes", episodes, Episodes))
        C, D, r_bar, features, n_features = sums(*episodes.transitions)
        self._C, self._D = C / count, D / count
        super().__init__(self._C - gamma * self._D, r_bar / count, features, n_features)

    def with_gamma(self, gamma: float) -> Self:
        """The loss of the same episodes at another γ, without summing over them again."""
        other = copy.copy(self)
        other._M = self._C - checks.discount(gamma) * self._D
        return other
