"""Gymnasium's `reset` and `step`, with a clear refusal of the old Gym's."""

import numbers
import reprlib
from typing import Any

import numpy as np
from gymnasium import spaces

from ..features.spaces import OLD_GYM

# Added to an episode's seed. With one seed for all, sampled actions would mirror the world's luck.
_SPACE_SEEDS = {"action_space": 2_000_000, "observation_space": 3_000_000}


def first_state(env: Any, seed: int | None) -> Any:
    """Start an episode. `seed` also settles what `env.action_space.sample()` gives."""
    for name, offset in _SPACE_SEEDS.items() if seed is not None else ():
        if isinstance(space := getattr(env, name, None), spaces.Space):
            space.seed(offset + seed)  # type: ignore[operator]
    try:
        result = env.reset(seed=seed)
    except TypeError as error:
        if "reset() got an unexpected keyword argument 'seed'" not in str(error):
            raise
        raise TypeError(f"env.reset must take a seed. {OLD_GYM}") from None
    if not isinstance(result, tuple | list) or len(result) != 2 or _is_data(result[1]):
        raise TypeError(
            f"env.reset must return (observation, info), not {reprlib.repr(result)}. {OLD_GYM}"
        )
    return result[0]


def _is_data(info: Any) -> bool:
    """Whether what should be `info` is really the second half of an observation."""
    if isinstance(info, tuple | list | str):
        return len(info) > 0
    return isinstance(info, numbers.Number | np.ndarray | np.generic)


def wrong_step(result: Any) -> TypeError:
    """The error for a `result` of `env.step` that does not have five parts."""
    found = f"{len(result)} values" if isinstance(result, tuple | list) else reprlib.repr(result)
    return TypeError(
        "env.step must return (observation, reward, terminated, truncated, info), "
        f"not {found}. {OLD_GYM}"
    )
