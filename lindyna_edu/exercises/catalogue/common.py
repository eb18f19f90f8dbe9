"""Test inputs and messages that several exercises share."""

import numpy as np

from ...checks import Array
from ..exercise import Case

#: The number of features, γ and α of each case. The first is small enough to work by hand.
SETTINGS = (
    (2, 0.5, 0.1),
    (3, 0.9, 0.3),
    (4, 0.8, 0.25),
    (5, 1.0, 0.05),
    (4, 0.0, 0.6),
    (6, 0.7, 1.0),
)

NO_GAMMA = "The discount has gone missing. What lies one step ahead should count γ times as much."
GAMMA_MISPLACED = (
    "γ is in the wrong place. It discounts what lies one step ahead, and nothing else: not the "
    "reward, and not the estimate for the present."
)
NO_ALPHA = "The step size has gone missing. An update should move only α times as far as yours."
INCREMENT = (
    "That is the change in θ, and the exercise asks for the new θ. Where do the weights stand once "
    "the change is made?"
)
WRONG_SIGN = (
    "A sign is wrong, so θ moves the wrong way. When the target is above the estimate, the error "
    "is positive and the estimate should rise."
)
NO_ESTIMATE = (
    "Your error is the target alone. The TD error is a surprise: how far the target is from what "
    "θ now says about the present."
)
PAST_THE_END = (
    "This bootstraps past the end of an episode. No reward follows a terminal state, so on the "
    "last step the target is the reward alone."
)
SIGNED_PRIORITY = (
    "Your priorities keep their sign, so bad news would wait behind everything else. A priority "
    "measures how large a change is, whichever way it goes."
)


def entries(rng: np.random.Generator, *shape: int) -> Array:
    """Numbers of both signs with one decimal place, none of them 0 or ±1."""
    sizes = rng.choice([0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.2, 1.5, 2.0], shape)
    return sizes * rng.choice([-1, 1, 1], shape)


def lopsided(rng: np.random.Generator, n: int) -> Array:
    """A matrix with zeros where its transpose has none, so that rows cannot pass for columns."""
    F = entries(rng, n, n) / 2
    rows = np.arange(n - 1)
    F[rows, rows + 1] = 0
    return F


def transitions() -> list[Case]:
    """Cases of (theta, phi, reward, phi_next, gamma, alpha). The last two end an episode."""
    rng, cases = np.random.default_rng(1), []
    for k, (n, gamma, alpha) in enumerate(SETTINGS + SETTINGS[1:3]):
        theta, phi, phi_next = 2 * entries(rng, n), entries(rng, n), entries(rng, n)
        phi[3:4] = 0
        if k >= len(SETTINGS):
            phi_next[:] = 0
        cases.append((theta, phi, float(5 * entries(rng, 1)[0]), phi_next, gamma, alpha))
    return cases


def nothing_follows(case: Case) -> bool:
    """Whether a case from `transitions` ends an episode."""
    return not case[3].any()


def action_models() -> list[Case]:
    """Cases of (theta, Fs, bs, phi, gamma, alpha)."""
    rng = np.random.default_rng(10)
    return [
        (entries(rng, n), entries(rng, 3, n, n), entries(rng, 3, n), entries(rng, n), gamma, alpha)
        for n, gamma, alpha in SETTINGS
    ]
