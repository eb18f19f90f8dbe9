"""The step sizes of the paper's section 6."""

import numpy as np

from .. import checks
from ..checks import Array


def step_sizes(alpha0: float, N0: float | None, episodes: int) -> Array:
    """αₜ = α₀(N₀ + 1)/(N₀ + t^1.1) for episodes t = 1, 2, ... With N0=None, α stays at α₀."""
    alpha0 = checks.number("alpha0", alpha0, 0)
    t = np.arange(1, checks.integer("episodes", episodes, 0, 100_000_000) + 1)
    if N0 is None:
        return np.full(len(t), alpha0)
    N0 = checks.number("N0", N0, 0)
    return alpha0 * ((N0 + 1) / (N0 + t**1.1))
