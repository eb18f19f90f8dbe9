"""Chapter 10: a planning step from a whole feature vector."""

from ...checks import Array
from ..exercise import Exercise, Mistake
from . import common


def state_backup(
    theta: Array, Fs: Array, bs: Array, phi: Array, gamma: float, alpha: float
) -> Array:
    """θ + α(maxₐ[bₐᵀφ + γθᵀFₐφ] − θᵀφ)φ."""
    return theta + alpha * ((bs @ phi + gamma * Fs @ phi @ theta).max() - theta @ phi) * phi


MISTAKES = (Mistake(common.NO_GAMMA, lambda t, Fs, bs, x, g, a: state_backup(t, Fs, bs, x, 1, a)),)

EXERCISE = Exercise(10, state_backup, ("theta",), common.action_models, MISTAKES)
