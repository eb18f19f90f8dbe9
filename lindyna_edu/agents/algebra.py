"""The vector operations that the boxes use."""

from typing import NamedTuple

from ..checks import Array
from ..compiler import compiled, compiled_sum
from ..features.rows import Sparse

__all__ = ["Array", "Sparse", "StepSizes", "add", "add_dense", "dot", "inner", "within"]


class StepSizes(NamedTuple):
    """α for the update from real experience, for the model, and for planning."""

    real: float
    model: float
    plan: float


@compiled
def dot(x: Array, phi: Sparse) -> float:
    """xᵀφ."""
    total = 0.0
    for i, phi_i in zip(phi.indices, phi.values):
        total += x[i] * phi_i
    return total


@compiled
def add(x: Array, scale: float, phi: Sparse) -> None:
    """x ← x + scale·φ."""
    for i, phi_i in zip(phi.indices, phi.values):
        x[i] += scale * phi_i


@compiled
def add_dense(x: Array, scale: float, y: Array) -> None:
    """x ← x + scale·y, for two dense vectors."""
    if scale != 0:  # which saves most of the work if φ is sparse
        for i in range(len(x)):
            x[i] += scale * y[i]


@compiled_sum
def inner(x: Array, y: Array) -> float:
    """xᵀy for two dense vectors."""
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


@compiled
def within(x: Array, limit: float) -> bool:
    """Whether every entry is at most `limit` in size. NaN is not."""
    fine = True
    for i in range(len(x)):
        fine &= abs(x[i]) <= limit
    return fine
