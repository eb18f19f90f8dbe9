"""Q-learning on remembered transitions: the rival that reuses its data without a model."""

from math import inf

from ...checks import Indices
from ...compiler import compiled
from ..algebra import Array, Sparse, add, dot


@compiled
def q_values(theta: Array, indices: Indices, values: Array, q: Array) -> None:
    """Write θₐᵀφ for each action into q, from the nonzero entries of φ."""
    for a in range(len(q)):
        q[a] = dot(theta[a], Sparse(indices, values))


@compiled
def q_replay(theta: Array, indices: Indices, values: Array, actions: Indices, rewards: Array,
             chosen: Indices, gamma: float, alpha: float) -> None:
    """Learn θ, of shape (actions, n), from the rows `chosen` of the memory, in turn."""
    for t in chosen:                                            # for each (φ, a, r, φ′):
        phi, a, r = Sparse(indices[t, 0], values[t, 0]), actions[t], rewards[t]
        phi_next = Sparse(indices[t, 1], values[t, 1])
        best = -inf                                             #   best ← the largest, over a′,
        for a_next in range(len(theta)):
            best = max(best, dot(theta[a_next], phi_next))      #     of θₐ′ᵀφ′
        delta = r + gamma * best - dot(theta[a], phi)           #   δ ← r + γ·best − θₐᵀφ
        add(theta[a], alpha * delta, phi)                       #   θₐ ← θₐ + αδφ
