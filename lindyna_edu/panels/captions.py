"""Sentences about learning curves, computed from the curves."""

from collections.abc import Mapping

import numpy as np

from ..experiments import Curves


def plural(count: int, noun: str) -> str:
    """ "1 episode", "2 episodes"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def trouble(curves: Mapping[str, Curves], top: float, why: str) -> str:
    """Say which methods diverged, or rose above `top`, and `why`. Empty if none did."""
    diverged = [f"{name} in {c.diverged} of {c.runs}" for name, c in curves.items() if c.diverged]
    high = [name for name, c in curves.items() if not c.diverged and c.mean.max() > top]
    sentences = []
    if diverged:
        sentences.append(f"Diverged (✖): {', '.join(diverged)} runs.")
    if high:
        sentences.append(f"Off the top of the plot, for a time at least: {', '.join(high)}.")
    return " ".join([*sentences, why]) if sentences else ""


def race(curves: Mapping[str, Curves]) -> str:
    """When each mean first falls to a tenth of its start, and where it ends."""
    times, ends = [], []
    for name, curve in curves.items():
        if not curve.diverged:
            reached = np.flatnonzero(curve.mean <= curve.mean[0] / 10)
            when = f"{reached[0]}" if len(reached) else f"over {curve.episodes[-1]:.0f}"
            times.append(f"{name} {when}")
            ends.append(f"{name} {brief(curve.mean[-1])}")
    if not times:
        return ""
    return (
        f"Episodes to cut the error to a tenth: {', '.join(times)}. At the end: {', '.join(ends)}."
    )


def joined(*sentences: str) -> str:
    """The sentences that are not empty, in one caption."""
    return " ".join(filter(None, sentences))


def brief(value: float) -> str:
    """A number to two figures, or to the unit if it is in the hundreds or thousands."""
    return f"{value:,.0f}" if 10 <= abs(value) < 1e5 else f"{value:.2g}"
