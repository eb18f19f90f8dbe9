"""Chapter 9: one step of Q-learning."""

import numpy as np

from ...checks import Array
from ..exercise import Case, Exercise, Mistake
from . import common


def q_update(
    theta: Array,
    phi: Array,
    action: int,
    reward: float,
    phi_next: Array,
    gamma: float,
    alpha: float,
) -> Array:
    """The row of the action taken moves towards the reward plus the best next action value."""
    theta = theta.copy()
    theta[action] += alpha * (reward + gamma * (theta @ phi_next).max() - theta[action] @ phi) * phi
    return theta


def _cases() -> list[Case]:
    rng = np.random.default_rng(9)
    return [
        (common.entries(rng, 3, len(x)), x, k % 3, r, y, g, a)
        for k, (_, x, r, y, g, a) in enumerate(common.transitions())
    ]


MISTAKES = (Mistake(common.NO_GAMMA, lambda t, x, u, r, y, g, a: q_update(t, x, u, r, y, 1, a)),)

EXERCISE = Exercise(9, q_update, ("theta",), _cases, MISTAKES)
