"""A solution worked in named steps, any number of which can be made to go wrong."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

Rewrite = Callable[["Working"], Any]
Slip = dict[str, Rewrite]


def slip(**steps: Rewrite) -> Slip:
    """One way to go wrong: for each step or argument named, what is written there instead."""
    return steps


class Working:
    """The arguments and the steps so far, as attributes.

    When a step is assigned, each slip that names it rewrites it, and may read the value that it
    had. Later steps build on the wrong value, as a learner's would, and so slips compose.
    """

    def __init__(self, arguments: dict[str, Any], slips: Sequence[Slip]) -> None:
        rewrites: dict[str, list[Rewrite]] = {}
        for one in slips:
            for step, rewrite in one.items():
                rewrites.setdefault(step, []).append(rewrite)
        vars(self).update(arguments, _rewrites=rewrites)
        for step in rewrites:
            if step in arguments:
                setattr(self, step, arguments[step])

    def __setattr__(self, step: str, value: Any) -> None:
        steps = self.__dict__
        steps[step] = value
        for rewrite in self._rewrites.get(step, ()):
            steps[step] = rewrite(self)

    if TYPE_CHECKING:

        def __getattr__(self, step: str) -> Any: ...
