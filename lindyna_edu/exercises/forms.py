"""Answers that come in the wrong form, and the numbers that can still be read from them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .answers import NOTHING, Answer, Other, Part, form, read, same_form
from .exercise import Exercise
from .trial import Trial, standard


def fault_of_form(exercise: Exercise, trial: Trial) -> str:
    """What is wrong with an answer apart from its numbers, or nothing."""
    name, returns = exercise.name, exercise.returns
    wanted = f"`{', '.join(returns)}`"
    if len(trial.answer) == 1 and trial.answer[0] is NOTHING:
        return f"`{name}` returned `None`. Does every path through it end by returning {wanted}?"
    if len(trial.answer) != len(returns):
        return f"`{name}` should return {len(returns)} results, {wanted}, not {len(trial.answer)}."
    for label, got, want in zip(returns, trial.answer, trial.expected, strict=True):
        if not same_form(got, want):
            return f"`{label}` should be {form(want)}, and yours is {form(got)}."
    return ""


def repacked(exercise: Exercise, trials: list[Trial]) -> tuple[str, list[Trial]]:
    """If one change of packing gives every ordinary answer its form: the fault, and new trials."""
    ordinary = [trial for trial in trials if not trial.hard]
    if all(fault_of_form(exercise, trial) for trial in ordinary):
        options = [dict(_repackings(exercise, trial)) for trial in trials]
        for fault in options[0]:
            mended = [
                replace(trial, answer=standard(exercise, trial.case, its.get(fault, trial.answer)))
                for trial, its in zip(trials, options, strict=True)
            ]
            if not any(fault_of_form(exercise, trial) for trial in mended[: len(ordinary)]):
                return fault.replace("{form}", fault_of_form(exercise, trials[0])), mended
    return "", trials


def _repackings(exercise: Exercise, trial: Trial) -> Iterator[tuple[str, Answer]]:
    name, returns, answer = exercise.name, exercise.returns, trial.answer
    wanted, first = f"`{', '.join(returns)}`", answer[0]
    if len(answer) == len(returns) > 1:
        yield f"The results are the wrong way round. `{name}` should return {wanted}.", answer[::-1]
    if len(answer) == len(returns):
        yield "{form}", tuple(map(_reshaped, answer, trial.expected))
    if len(answer) > len(returns):
        yield "{form}", answer[: len(returns)]
    if first is NOTHING and len(answer) == 1 and set(returns) <= set(exercise.parameters):
        places = [exercise.parameters.index(label) for label in returns]
        before, after = ([read(case[k])[0] for k in places] for case in (trial.case, trial.left))
        if trial.hard or repr(before) != repr(after):
            fault = (
                f"`{name}` changed an argument in place and returned `None`. Working in place is "
                f"fine, but it must also return {wanted}."
            )
            yield fault, tuple(after)
    if isinstance(first, Other) and len(returns) == 1:
        for k, item in enumerate(first.items):
            fault = (
                f"`{name}` returns {len(first.items)} things, and should return {wanted} alone. "
                f"Item `[{k}]` has the right shape."
            )
            if len(first.items) == 4 and k == 0:
                fault += " If they come from `np.linalg.lstsq`, that one is the solution."
            yield fault, (item,)


def _reshaped(got: Part, want: Part) -> Part:
    if isinstance(want, np.ndarray):
        if isinstance(got, np.ndarray) and got.squeeze().shape == want.squeeze().shape:
            return got.reshape(want.shape)
        if isinstance(got, dict) and want.ndim == 1:
            return np.array([got.get(j, 0.0) for j in range(len(want))])
    return got
