"""One sweep of each kind, a pop at a time, for chapter 05."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..agents import DynaMG, DynaPWMA
from ..checks import Array
from ..features import one_hot
from ..plots import sweep
from ..plots.style import Picture, title
from ..theory import LinearModel
from . import captions, controls
from .base import Job, Panel, Settings

MAX_POPS = 12
_PLACES = [(0, 1), (0, 0), (1, 1), (1, 0), (2, 1), (2, 0), (3, 0.5)]
# (from, to): probability. What is missing from 1 is the chance that the episode ends.
_LINKS = {
    (0, 2): 1,
    (1, 2): 0.3,
    (1, 3): 0.7,
    (2, 4): 1,
    (3, 5): 1,
    (4, 5): 0.4,
    (4, 6): 0.6,
    (5, 6): 0.5,
}
_N, _LAST = len(_PLACES), len(_PLACES) - 1


def small_model() -> LinearModel:
    """Seven states with one-hot features. Only leaving the last one pays."""
    F = np.zeros((_N, _N))
    for (j, i), probability in _LINKS.items():
        F[i, j] = probability
    return LinearModel(F, one_hot(_LAST, _N))


@dataclass(frozen=True)
class Moment:
    """A sweep after some pops. `popped` is None before the first, and once the queue is empty."""

    theta: Array
    queue: dict[int, float]
    popped: int | None
    updated: list[int]
    backups: int


class Sweep(Panel):
    """PWMA and MG after one real step. Controls: p, gamma, alpha. `result[name][p]` is a Moment."""

    views = ("p",)
    KINDS = (DynaPWMA, DynaMG)

    def build(self) -> tuple[Picture, dict[str, Any]]:
        picture = Picture("The weights and the queue of a PWMA and an MG sweep, pop by pop", 4.2)
        axes = picture.grid(2, 1, 1, heights=(2, 1))
        self._graphs, self._queues = axes[:2], axes[2:]
        for graph, queue in zip(self._graphs, self._queues, strict=True):
            graph.set(xlim=(-0.3, 3.3), ylim=(-0.5, 1.5))
            graph.set_axis_off()
            sweep.draw_links(graph, small_model().F, _PLACES)
            title(graph, "Weights")
            queue.set(xlim=(-0.6, _N - 0.4), ylim=(0, 1.6), xticks=range(_N), yticks=(0, 1))
            queue.set(xlabel="feature", ylabel="priority")
            title(queue, "The queue")
        picture.key(*sweep.sweep_key())
        p = controls.p(1, MAX_POPS)
        self.players["p"] = controls.player(p, interval=1200)
        return picture, {"p": p, "gamma": controls.gamma(0.9), "alpha": controls.alpha(1, 0.1, 1)}

    def compute(self, s: Settings) -> Job:
        model, result = small_model(), {}
        for kind in self.KINDS:
            moments: list[Moment] = []
            # The state after p pops is what an agent that stops at p pops is left with.
            for p in range(MAX_POPS + 1):
                agent = kind(_N, gamma=s.gamma, alpha=s.alpha, p=p, model=model, alpha_model=0)
                agent.observe(one_hot(_LAST, _N), 1.0, np.zeros(_N))
                popped = next(iter(moments[-1].queue), None) if moments else None
                if popped is None:
                    updated = [] if moments else [_LAST]
                else:
                    updated = (
                        [popped] if kind is DynaPWMA else np.flatnonzero(model.F[popped]).tolist()
                    )
                moments.append(Moment(agent.theta, agent.queue, popped, updated, agent.backups))
            result[kind.name] = moments
        yield 1.0, result

    def draw(self, s: Settings, result: dict[str, list[Moment]], ghost: Any) -> str:
        sentences = []
        for name, graph, queue in zip(result, self._graphs, self._queues, strict=True):
            now = result[name][s.p]
            sweep.draw_weights(graph, now.theta, _PLACES, now.popped, now.updated)
            title(graph, f"{name}: θ at p = {s.p}, after {captions.plural(now.backups, 'backup')}")
            sweep.draw_queue(queue, now.queue)
            if now.popped is not None:
                updated = " and ".join(map(str, now.updated))
                deed = f"backed up {updated}" if updated else "found that nothing leads to it"
                sentences.append(f"{name} popped {now.popped} and {deed}.")
            elif s.p:
                sentences.append(f"{name} had nothing left to pop.")
        return (
            " ".join(sentences) or "The real step left feature 6 with a reward of 1. No pops yet."
        )
