"""Chapter 7: Algorithm 4's backup of one feature."""

import numpy as np

from ...checks import Array
from ..exercise import Case, Exercise, Mistake
from . import common


def control_backup(theta: Array, Fs: Array, bs: Array, j: int, gamma: float, alpha: float) -> Array:
    """θ(j) moves towards the best of the actions' predictions for feature j."""
    theta = theta.copy()
    theta[j] += alpha * ((bs[:, j] + gamma * Fs[:, :, j] @ theta).max() - theta[j])
    return theta


def _cases() -> list[Case]:
    return [(t, Fs, bs, len(t) // 2, g, a) for t, Fs, bs, _, g, a in common.action_models()]


MISTAKES = (
    Mistake(common.NO_GAMMA, lambda t, Fs, bs, j, g, a: control_backup(t, Fs, bs, j, 1, a)),
)

EXERCISE = Exercise(7, control_backup, ("theta",), _cases, MISTAKES)
