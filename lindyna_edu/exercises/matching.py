"""The search for known mistakes, alone or together, that give exactly a learner's results."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from .answers import Answer, numbers, read, same
from .exercise import Exercise, Mistake
from .trial import Trial, standard
from .working import Slip

Guess = tuple[tuple[Mistake, Slip], ...]
_ROUNDING_ERROR = 1e9  # a result this many times the right one comes from a singular matrix


@dataclass(frozen=True)
class Match:
    """Sets of mistakes that each give the learner's results, but for the trials `unexplained`.

    There is more than one set only if no case tells them apart.
    """

    readings: list[list[Mistake]]
    unexplained: list[Trial]


def match(exercise: Exercise, trials: list[Trial], part: int | None = None) -> Match | None:
    """The fewest mistakes that explain every trial, or failing that every ordinary one."""
    # A wrong answer rules out nearly every guess, so those go first.
    ordinary = sorted((trial for trial in trials if not trial.hard), key=lambda trial: trial.right)
    hard = [trial for trial in trials if trial.hard]
    nearest: Match | None = None
    with np.errstate(all="ignore"):
        for size, guesses in enumerate(_guesses([m for m in exercise.mistakes if m.part == part])):
            if nearest and size > len(nearest.readings[0]) + 1:
                break
            # A longer guess must explain what a shorter one left. Breaking down there will not do.
            owed = [*ordinary, *nearest.unexplained] if nearest else ordinary
            fits = [
                (guess, [trial for trial in hard if _gives(exercise, guess, trial, part) is False])
                for guess in guesses
                if all(_gives(exercise, guess, trial, part) for trial in owed)
            ]
            if not fits:
                continue
            missed = min((its for _, its in fits), key=len)
            readings = _readings([guess for guess, its in fits if len(its) == len(missed)])
            wrong = [t for t in missed if not same(t.answer[_own(part)], t.expected[_own(part)])]
            if not missed:
                return Match(readings, [])
            if not wrong:
                return nearest or Match(readings, [])
            nearest = nearest or Match(readings, wrong)
    return nearest


def _guesses(mistakes: list[Mistake]) -> Iterator[list[Guess]]:
    """No slip, then each one, then each two, then each three of the likeliest."""
    slips = [(mistake, slip) for mistake in mistakes for slip in mistake.slips]
    yield [()]
    yield [(one,) for one in slips]
    pairs = list(combinations(slips, 2))
    # The order of two slips matters only where they rewrite the same step.
    yield [*pairs, *((b, a) for a, b in pairs if a[1].keys() & b[1].keys())]
    yield list(combinations([(mistake, mistake.slips[0]) for mistake in mistakes], 3))


def _gives(exercise: Exercise, guess: Guess, trial: Trial, part: int | None) -> bool | None:
    """Whether the guess gives the learner's answer, or None if it breaks down on this case."""
    try:
        value = exercise.mistaken([slip for _, slip in guess], trial.case)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        return None
    guessed = standard(exercise, trial.case, read(value, len(exercise.returns)))
    if same(trial.answer[_own(part)], guessed[_own(part)]):
        return True
    if trial.hard and not _largest(guessed) < _ROUNDING_ERROR * _largest(trial.expected):
        return None
    return False


def _own(part: int | None) -> slice:
    return slice(None) if part is None else slice(part, part + 1)


def _largest(answer: Answer) -> float:
    return float(np.abs(np.concatenate([numbers(part) for part in answer])).max(initial=1))


def _readings(guesses: list[Guess]) -> list[list[Mistake]]:
    readings = {frozenset(m for m, _ in guess): [m for m, _ in guess] for guess in guesses[::-1]}
    fewest = min(map(len, readings))
    return [list(dict.fromkeys(readings[key])) for key in readings if len(key) == fewest]
