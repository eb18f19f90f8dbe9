"""What an exercise is made of."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .working import Slip, Working

Function = Callable[..., Any]
Case = tuple[Any, ...]


class Mistake:
    """A misconception: what to say about it, and the slips that it leads to, likeliest first.

    The message must be true of every function that behaves like one of the slips, whatever else is
    wrong with it. With `part`, the mistake spoils only that one of the exercise's results.
    """

    def __init__(self, message: str, *slips: Slip, part: int | None = None) -> None:
        self.message, self.slips, self.part = message, slips, part


class Hard:
    """Cases of one awkward kind. `when` ends the sentence "It goes wrong when ..."."""

    def __init__(self, when: str, advice: str, *cases: Case) -> None:
        self.when, self.advice, self.cases = when, advice, cases

    def of(self, convert: Function) -> "Hard":
        """The same kind for another exercise, whose cases `convert` makes from these."""
        return Hard(self.when, self.advice, *(convert(*case) for case in self.cases))


@dataclass(frozen=True, repr=False)
class Exercise:
    """A function to write. Its name and arguments are those of `solution`.

    `returns` names the results. `cases()` makes ordinary arguments to try, smallest first, and
    `hard()` awkward ones, the same at every call. `work` is the solution again, in the named steps
    that the mistakes alter. Where several answers are right, `standard(case, value)` maps them all
    to the same one.
    """

    chapter: int
    solution: Function
    returns: tuple[str, ...]
    cases: Callable[[], list[Case]]
    hard: Callable[[], list[Hard]]
    work: Callable[[Working], Any]
    mistakes: tuple[Mistake, ...]
    standard: Callable[[Case, Any], Any] = lambda case, value: value

    @cached_property
    def _signature(self) -> inspect.Signature:
        return inspect.signature(self.solution)

    @property
    def name(self) -> str:
        """The name that the learner's function must have."""
        return self.solution.__name__

    @property
    def parameters(self) -> list[str]:
        """The names of its arguments."""
        return list(self._signature.parameters)

    @property
    def signature(self) -> str:
        """Its name and arguments, as they are written after `def`."""
        return f"{self.name}({', '.join(self.parameters)})"

    def arguments(self, *args: Any, **kwargs: Any) -> Case:
        """The arguments of a call in order, however they were passed."""
        return self._signature.bind(*args, **kwargs).args

    def mistaken(self, slips: Sequence[Slip], case: Case) -> Any:
        """What someone who made all these slips would return."""
        return self.work(Working(dict(zip(self.parameters, case, strict=True)), slips))

    def __repr__(self) -> str:
        return f"<chapter {self.chapter}: {self.signature} -> {', '.join(self.returns)}>"
