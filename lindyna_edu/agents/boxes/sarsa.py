"""Linear Sarsa: TD on action values, with weights θₐ for each action and no model."""

from ...compiler import compiled
from ..algebra import Array, Sparse, StepSizes, add, dot


@compiled
def sarsa(theta: Array, phi: Sparse, a: int, r: float, phi_next: Sparse, a_next: int,
          gamma: float, alpha: StepSizes) -> None:
    """Learn θ, of shape (actions, n), from the transition (φ, a, r, φ′) and the next action a′."""
    target = r + gamma * dot(theta[a_next], phi_next)           # target ← r + γθₐ′ᵀφ′
    delta = target - dot(theta[a], phi)                         # δ ← target − θₐᵀφ
    add(theta[a], alpha.real * delta, phi)                      # θₐ ← θₐ + αδφ


@compiled
def sarsa_lambda(theta: Array, z: Array, phi: Sparse, a: int, r: float, phi_next: Sparse,
                 a_next: int, gamma: float, lam: float, alpha: StepSizes) -> None:
    """The same with traces z, shaped like θ, which let δ reach the steps before this one."""
    target = r + gamma * dot(theta[a_next], phi_next)           # target ← r + γθₐ′ᵀφ′
    delta = target - dot(theta[a], phi)                         # δ ← target − θₐᵀφ
    add(z[a], 1.0, phi)                                         # zₐ ← zₐ + φ
    for c in range(len(theta)):                                 # for each action c:
        for i in range(theta.shape[1]):
            theta[c, i] += alpha.real * delta * z[c, i]         #   θ ← θ + αδz
            z[c, i] *= gamma * lam                              #   z ← γλz
