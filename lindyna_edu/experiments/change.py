"""Policy evaluation in a world that changes, without a word to the agents."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .. import checks
from ..envs import Episodes
from .comparison import check_episodes, compare_with, learning_curve
from .curves import Curves
from .losses import Loss


def compare_across_change(
    methods: Mapping[str, Callable[[int], Any]],
    runs: Iterable[Sequence[Episodes]],
    losses: Sequence[Loss],
) -> dict[str, Curves]:
    """Like `compare`, but each run is a pair of recordings, from before and after a change.

    One agent learns from both in turn, at a constant step size. `losses` has a loss for each world.
    The episode of the change appears twice in the curves, with θ judged first by the old loss and
    then by the new, so the values have shape (runs, episodes + 2). More worlds than two work alike.

    It is not in the paper.
    """
    if not isinstance(losses, list | tuple) or len(losses) < 2:
        raise TypeError("losses must be a list with a loss for each world, such as [before, after]")
    widths = {checks.instance("losses", loss, Loss).n_features for loss in losses}
    if len(widths) > 1:
        raise ValueError(f"losses must all be for one number of features, not {sorted(widths)}")

    def lengths(run: Any) -> list[int]:
        if not isinstance(run, list | tuple) or len(run) != len(losses):
            raise TypeError(f"each of runs must be a list of {len(losses)} Episodes, one a world")
        return [check_episodes("each world of runs", part, losses[0]) for part in run]

    return compare_with(methods, runs, lengths, lambda agent, run: _curve(agent, run, losses))


def _curve(agent: Any, run: Sequence[Episodes], losses: Sequence[Loss]) -> Curves:
    numbers, values, updates = [], [], []
    start, made = 0, 0.0
    for episodes, loss in zip(run, losses, strict=True):
        numbers.append(start + np.arange(len(episodes) + 1.0))
        if np.isinf(made):  # it diverged in an earlier world
            values.append(np.full((1, len(episodes) + 1), np.inf))
            updates.append(values[-1])
        else:
            part = learning_curve(agent, episodes, loss)
            values.append(part.values)
            updates.append(made + part.updates)
        start, made = start + len(episodes), updates[-1][0, -1]
    return Curves(np.concatenate(numbers), np.hstack(values), np.hstack(updates))
