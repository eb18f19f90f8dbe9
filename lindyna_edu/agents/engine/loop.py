"""The compiled calls of the boxes, which count the steps and watch for divergence.

They count in an array, `tally`, because Ctrl-C strikes as a compiled call returns, and a count that
was being returned would be lost.
"""

from typing import NamedTuple

from ...checks import Array, Indices
from ...compiler import compiled, compiled_view
from ...features.rows import Rows, Sparse, row
from ..algebra import StepSizes, within
from ..boxes.dyna_control import dyna_control
from ..boxes.dyna_mg import dyna_mg
from ..boxes.dyna_pwma import dyna_pwma
from ..boxes.dyna_random import dyna_random
from ..boxes.sarsa import sarsa, sarsa_lambda
from ..boxes.td0 import td0
from ..model import Model, of_action
from ..queue import Queue

# numba cannot cache a loop that takes its box as an argument, so the box goes by number.
TD, RANDOM, PWMA, MG = range(4)
# The entries of a tally. DIVERGED is 0, or the place in its batch, from 1, of the step that did.
STEPS, BACKUPS, DIVERGED = range(3)


class Stream(NamedTuple):
    """Transitions in episodes. Episode e stops at ends[e], and scales α by decay[e]."""

    phis: Rows
    rewards: Array
    next_phis: Rows
    ends: Indices
    decay: Array


class Record(NamedTuple):
    """Row e + 1 is θ at the end of episode e, and the planning backups made during it."""

    thetas: Array
    backups: Indices


@compiled
def _within_at(x: Array, phi: Sparse, limit: float) -> bool:
    """`within`, for the entries at which φ is not zero."""
    fine = True
    for i in phi.indices:
        fine &= abs(x[i]) <= limit
    return fine


@compiled
def _is_sound(theta: Array, model: Model, phi: Sparse, limit: float) -> bool:
    """Whether θ, and the parts of the model that a step from φ changes, are within `limit`."""
    fine = within(theta, limit) & _within_at(model.b, phi, limit)
    for j in phi.indices:
        fine &= within(model.F[:, j], limit)
    return fine


@compiled_view
def _unless(resumed: bool, phi: Sparse) -> Sparse:
    """φ, or zero in a resumed step: from φ = 0 a box learns nothing, and goes straight to plan."""
    length = 0 if resumed else len(phi.indices)
    return Sparse(phi.indices[:length], phi.values[:length])


@compiled
def evaluate(
    box: int,
    theta: Array,
    models: Model,
    queue: Queue,
    samples: Rows,
    stream: Stream,
    record: Record,
    episode: int,
    start: int,
    stop: int,
    p: int,
    resumed: bool,
    gamma: float,
    rates: StepSizes,
    limit: float,
    tally: Indices,
) -> None:
    """Apply a policy-evaluation box to transitions start to stop, or until it diverges."""
    model = of_action(models, 0)  # TD(0) has none, and never looks
    for t in range(start, stop):
        phi = _unless(resumed, row(stream.phis, t))
        r, phi_next = stream.rewards[t], row(stream.next_phis, t)
        decay = stream.decay[episode]
        alpha = StepSizes(rates.real * decay, rates.model * decay, rates.plan * decay)
        backups = 0
        if box == TD:
            td0(theta, phi, r, phi_next, gamma, alpha)
        elif box == RANDOM:
            mine = Rows(samples.starts[(t - start) * p :], samples.indices, samples.values, 0)
            backups = dyna_random(theta, model, mine, phi, r, phi_next, gamma, alpha, p)
        elif box == PWMA:
            backups = dyna_pwma(theta, model, queue, phi, r, phi_next, gamma, alpha, p)
        else:
            backups = dyna_mg(theta, model, queue, phi, r, phi_next, gamma, alpha, p)
        tally[STEPS] += not resumed
        tally[BACKUPS] += backups
        record.backups[episode + 1] += backups
        sound = _within_at(theta, phi, limit) if box == TD else _is_sound(theta, model, phi, limit)
        if not sound:
            tally[DIVERGED] = t + 1
            return
        if t + 1 == stream.ends[episode]:
            for i in range(record.thetas.shape[1]):
                record.thetas[episode + 1, i] = theta[i]
            episode += 1


@compiled
def control_step(
    theta: Array,
    models: Model,
    queue: Queue,
    phi: Sparse,
    a: int,
    r: float,
    phi_next: Sparse,
    p: int,
    resumed: bool,
    gamma: float,
    alpha: StepSizes,
    limit: float,
    tally: Indices,
) -> None:
    """Apply Algorithm 4 to one transition."""
    start = _unless(resumed, phi)
    tally[BACKUPS] += dyna_control(theta, models, queue, start, a, r, phi_next, gamma, alpha, p)
    tally[STEPS] += not resumed
    tally[DIVERGED] = not _is_sound(theta, of_action(models, a), start, limit)


@compiled
def sarsa_step(
    theta: Array,
    phi: Sparse,
    a: int,
    r: float,
    phi_next: Sparse,
    a_next: int,
    gamma: float,
    alpha: StepSizes,
    limit: float,
    tally: Indices,
) -> None:
    """Apply Sarsa to one transition."""
    sarsa(theta, phi, a, r, phi_next, a_next, gamma, alpha)
    tally[STEPS] += 1
    tally[DIVERGED] = not _within_at(theta[a], phi, limit)


@compiled
def sarsa_lambda_step(
    theta: Array,
    z: Array,
    phi: Sparse,
    a: int,
    r: float,
    phi_next: Sparse,
    a_next: int,
    lam: float,
    gamma: float,
    alpha: StepSizes,
    limit: float,
    tally: Indices,
) -> None:
    """Apply Sarsa(λ) to one transition."""
    sarsa_lambda(theta, z, phi, a, r, phi_next, a_next, gamma, lam, alpha)
    tally[STEPS] += 1
    for row_a in range(len(theta)):
        tally[DIVERGED] |= not within(theta[row_a], limit)
