"""Argument checks. Compiled code checks no bounds, so everything passes through here first."""

import math
import numbers
import reprlib
from collections.abc import Collection
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
T = TypeVar("T")

MAX_FEATURES = 100_000_000
MAX_BYTES = 1_000_000_000


def _span(low: float, high: float) -> str:
    if high < math.inf:
        return f" from {low:,} to {high:,}"
    return f" of at least {low:,}" if low > -math.inf else ""


def _scalar(name: str, value: Any, wanted: str) -> Any:
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be {wanted}, not {reprlib.repr(value)}")
    return value


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float within [low, high]."""
    if type(value) is float and low <= value <= high and math.isfinite(value):
        return value
    wanted = f"a finite number{_span(low, high)}"
    value = _scalar(name, value, wanted)
    if not (low <= value <= high and abs(value) < 1e308):
        raise ValueError(f"{name} must be {wanted}, not {reprlib.repr(value)}")
    return float(value)


def integer(name: str, value: Any, low: int = 0, high: float = math.inf) -> int:
    """`value` as a whole number within [low, high]."""
    if type(value) is int and low <= value <= high:
        return value
    wanted = f"a whole number{_span(low, high)}"
    value = _scalar(name, value, wanted)
    if not (low <= value <= high and abs(value) < math.inf and value == int(value)):
        raise ValueError(f"{name} must be {wanted}, not {reprlib.repr(value)}")
    return int(value)


def discount(gamma: Any) -> float:
    """γ as a float in [0, 1]."""
    return number("gamma", gamma, 0, 1)


def array(name: str, value: Any, shape: tuple[int | None, ...]) -> Array:
    """`value` as a finite, contiguous float array. None in `shape` stands for any length.

    The result may be the caller's own array: copy it before keeping or changing it.
    """
    try:
        result = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must have rows of equal length") from None
    if result.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be an array of real numbers, not {reprlib.repr(value)}")
    if result.shape == (0,) and len(shape) == 2 and shape[0] is None and shape[1]:
        result = result.reshape(0, shape[1])
    if result.ndim != len(shape) or any(
        wanted not in (None, found) for wanted, found in zip(shape, result.shape, strict=True)
    ):
        wanted = str(shape).replace("None", "any")
        raise ValueError(f"{name} must have shape {wanted}, not {result.shape}")
    flags = result.flags
    if not (result.dtype == np.float64 and flags.carray):
        result = np.array(result, dtype=np.float64, order="C")
    if not np.isfinite(result).all():
        where = np.argwhere(~np.isfinite(result))[0]
        raise ValueError(f"{name} must be finite, but {name}{where.tolist()} is {result[*where]}")
    return result


def indices(name: str, value: Any, size: int, length: int | None = None) -> Indices:
    """`value` as a 1-D array of whole numbers from 0 to size − 1."""
    found = array(name, value, (length,))
    wrong = (found < 0) | (found >= size) | (found != np.floor(found))
    if wrong.any():
        raise ValueError(
            f"{name} must be whole numbers from 0 to {size - 1:,}, not {found[wrong][0]:g}"
        )
    return found.astype(np.int64)


def square(name: str, value: Any) -> Array:
    """`value` as a finite square matrix."""
    matrix = array(name, value, (None, None))
    if matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise ValueError(f"{name} must be a square matrix, not of shape {matrix.shape}")
    return matrix


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """`value`, which must be one of `options`."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}, not {reprlib.repr(value)}")
    return value


def instance(name: str, value: Any, kind: type[T]) -> T:
    """`value`, which must be a `kind`."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be of type {kind.__name__}, not {type(value).__name__}")
    return value


def generator(seed: Seed) -> np.random.Generator:
    """A random generator from a seed, a generator, or None for an unpredictable one."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        message = f"seed must be None, a whole number of at least 0 or a Generator, not {seed!r}"
        raise type(error)(message) from None


def fits(what: str, floats: int, advice: str) -> None:
    """Refuse to allocate `floats` numbers if they are past the library's limit."""
    if 8 * floats > MAX_BYTES:
        raise ValueError(
            f"{what} would take {8 * floats / 1e9:,.2f} GB, "
            f"and the limit is {MAX_BYTES / 1e9:g} GB. {advice}"
        )


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    """Lock an array, so that writing to a snapshot fails instead of doing nothing."""
    values.flags.writeable = False
    return values
