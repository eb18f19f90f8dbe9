"""Our agents number their actions from 0. This translates for any Gymnasium environment."""

import math
import reprlib
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from .. import checks
from ..features.spaces import refuse_old_gym, whole_ranges


def check_env(env: Any) -> None:
    """Refuse anything but one environment, ready to be reset."""
    if isinstance(env, gymnasium.vector.VectorEnv):
        raise TypeError("env must be one environment, from gymnasium.make, not a vector of them")
    if isinstance(env, type) or not (hasattr(env, "reset") and hasattr(env, "step")):
        raise TypeError(
            "env must be an environment, such as MountainCar() or "
            f"gymnasium.make('CliffWalking-v1'), not {reprlib.repr(env)}"
        )


def _ranges(env: Any) -> list[range]:
    check_env(env)
    space = getattr(env, "action_space", None)
    if isinstance(space, spaces.Box):
        raise ValueError(
            f"env has continuous actions, {space}, but these agents choose from a list. Offer them "
            "a few: env = gymnasium.wrappers.DiscretizeAction(env, bins=3) does that, as does an "
            "ActionWrapper of your own."
        )
    ranges = whole_ranges(space)
    if ranges is None:
        refuse_old_gym(space)
        raise TypeError(
            f"env must have a Discrete, MultiDiscrete or MultiBinary action_space, not {space}. "
            "A gymnasium.ActionWrapper can turn the numbers 0, 1, 2, ... into its actions."
        )
    return ranges


def count_actions(env: gymnasium.Env) -> int:
    """The `n_actions` of an agent for `env`. Continuous actions are refused, with advice.

    The agent's action 0 is the environment's first, whatever its `start`. A MultiDiscrete or
    MultiBinary space has an action for each combination, with the last entry changing fastest.

    It is not in the paper.
    """
    return math.prod(map(len, _ranges(env)))


def as_given(env: Any, name: str) -> Callable[[Any], Any]:
    """For an agent that knows the environment's own actions. It only checks a Discrete one."""
    space = getattr(env, "action_space", None)
    if not isinstance(space, spaces.Discrete):
        return lambda action: action
    first = int(space.start)
    last = first + int(space.n) - 1
    return lambda action: checks.integer(name, action, first, last)


def translator(env: Any, name: str) -> Callable[[Any], Any]:
    """A function from an action's number, which it checks as `name`, to what `env.step` takes."""
    check_env(env)
    if not hasattr(env, "action_space"):  # a bare class with reset and step
        return lambda action: action
    ranges, space = _ranges(env), env.action_space
    last, start = math.prod(map(len, ranges)) - 1, ranges[0].start
    if isinstance(space, spaces.Discrete):
        return lambda action: start + checks.integer(name, action, 0, last)

    def combination(action: Any) -> Any:
        rest, entries = checks.integer(name, action, 0, last), []
        for values in reversed(ranges):
            rest, place = divmod(rest, len(values))
            entries.append(values[place])
        return np.array(entries[::-1], dtype=space.dtype).reshape(space.shape)

    return combination
