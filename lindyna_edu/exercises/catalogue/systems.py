"""The steps and the mistakes that the exercises which solve a linear system have in common."""

from typing import Any

import numpy as np

from ..exercise import Mistake
from ..working import Working, slip


def solved(w: Working) -> Any:
    """The θ for which (`present` − γ `next`) θ is `paid`."""
    w.future = w.gamma * w.next
    w.A = w.present - w.future
    w.invert = np.linalg.inv
    w.inverse = w.invert(w.A)
    w.theta = w.inverse @ w.paid
    return w.theta


NO_GAMMA = slip(future=lambda w: w.next)
GAMMA_MISPLACED = (
    slip(A=lambda w: w.gamma * (w.present - w.next)),
    slip(A=lambda w: w.gamma * w.present - w.next),
    slip(paid=lambda w: w.gamma * w.paid),
    slip(paid=lambda w: w.gamma * w.paid, future=lambda w: w.next),
    slip(future=lambda w: w.gamma * w.future),
)
WRONG_SIGN = slip(future=lambda w: -w.future), slip(paid=lambda w: -w.paid)

OF_THE_SOLVING = (
    Mistake(
        "Dividing by a matrix, or raising it to the power −1, works entry by entry in NumPy. That "
        "is not its inverse. There is a system of equations to solve.",
        slip(inverse=lambda w: 1 / w.A),
        slip(theta=lambda w: w.paid / w.A),
    ),
    Mistake(
        "You multiply by the matrix. The equation says that the matrix times θ gives the rewards' "
        "term, so that multiplication has to be undone.",
        slip(inverse=lambda w: w.A),
    ),
    Mistake(
        "The inverse is applied with `*`, which multiplies entry by entry and leaves a matrix. "
        "Applying a matrix to a vector takes `@`.",
        slip(theta=lambda w: w.inverse * w.paid),
    ),
    Mistake(
        "That is the inverse of the matrix. θ is what it gives when applied to the rewards' term.",
        slip(theta=lambda w: w.inverse),
    ),
    Mistake(
        "You add something to the matrix's diagonal. That is a common guard against a singular "
        "matrix, but it moves the answer, and the exercise asks for the exact one.",
        *(
            slip(A=lambda w, ridge=ridge: w.A + ridge * np.eye(len(w.A)))  # type: ignore[misc]
            for ridge in (1e-3, 1e-2, 1e-1, 1e-4, 1.0)
        ),
    ),
)
