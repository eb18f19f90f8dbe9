"""The compiled loop over transitions, and its watch for divergence."""

from typing import NamedTuple

from ..checks import Array, Indices
from ..compiler import compiled
from ..features.rows import Rows, Sparse, row
from .algebra import StepSizes
from .boxes.dyna_mg import dyna_mg
from .boxes.dyna_pwma import dyna_pwma
from .boxes.dyna_random import dyna_random
from .boxes.td0 import td0
from .model import Model, of_action
from .queue import Queue

# numba cannot cache a loop that takes its box as an argument, so the box goes by number.
TD, RANDOM, PWMA, MG = range(4)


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
def within(x: Array, limit: float) -> bool:
    """Whether every entry is at most `limit` in size. NaN is not."""
    fine = True
    for i in range(len(x)):
        fine &= abs(x[i]) <= limit
    return fine


@compiled
def within_at(x: Array, phi: Sparse, limit: float) -> bool:
    """`within`, for the entries at which φ is not zero."""
    fine = True
    for i in phi.indices:
        fine &= abs(x[i]) <= limit
    return fine


@compiled
def is_sound(theta: Array, model: Model, phi: Sparse, limit: float) -> bool:
    """Whether θ, and the parts of the model that a step from φ changes, are within `limit`."""
    fine = within(theta, limit) & within_at(model.b, phi, limit)
    for j in phi.indices:
        fine &= within(model.F[:, j], limit)
    return fine


@compiled
def run(
    box: int,
    theta: Array,
    models: Model,
    queue: Queue,
    samples: Rows,
    stream: Stream,
    record: Record,
    start: int,
    stop: int,
    episode: int,
    gamma: float,
    rates: StepSizes,
    p: int,
    limit: float,
) -> int:
    """Apply a box to transitions start to stop. Return stop, or the one at which it diverged."""
    model = of_action(models, 0)  # TD(0) has none, and never looks
    for t in range(start, stop):
        phi, r, phi_next = row(stream.phis, t), stream.rewards[t], row(stream.next_phis, t)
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
        record.backups[episode + 1] += backups
        if not (within_at(theta, phi, limit) if box == TD else is_sound(theta, model, phi, limit)):
            return t
        if t + 1 == stream.ends[episode]:
            for i in range(record.thetas.shape[1]):
                record.thetas[episode + 1, i] = theta[i]
            episode += 1
    return stop
