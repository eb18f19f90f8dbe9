"""Least-squares Dyna on Gymnasium's tasks. docs/control.md has the method and the results.

python -m benchmarks.control step       the cost of a step, against the environment's
python -m benchmarks.control results    the defaults, on seeds that nothing was tuned on
python -m benchmarks.control tune       the settings of chapter 10's agents, on other seeds
"""

import argparse
import itertools
import time
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import gymnasium
import joblib
import numpy as np

import lindyna_edu as ld

TUNING, FRESH = 1000, 5000  # first seeds. The chapter's runs start from 0
CAR, POLE = ([-1.2, -0.07], [0.6, 0.07]), ([-2.4, -3, -0.21, -3.5], [2.4, 3, 0.21, 3.5])
ARMS = [-1, -1, -1, -1, -4 * np.pi, -9 * np.pi], [1, 1, 1, 1, 4 * np.pi, 9 * np.pi]


@dataclass(frozen=True)
class Task:
    name: str
    label: str
    features: Any  # None for the ones that ld.Features makes
    gamma: float
    episodes: int
    runs: int
    optimism: float = 0
    options: dict[str, float] = field(default_factory=dict)

    def run(self, kind: type, runs: int, first_run: int, **options: Any) -> ld.Curves:
        env = gymnasium.make(self.name)
        features = self.features or ld.Features(env)
        n, m = features.size, ld.count_actions(env)
        if kind is ld.DynaLeastSquares:
            options |= {"optimism": self.optimism, **self.options}
        elif self.optimism:  # the same optimism, through the constant Fourier feature
            options["theta"] = np.tile(self.optimism * np.sqrt(n / 2) * ld.one_hot(0, n), (m, 1))

        def make(seed: int) -> Any:
            return kind(n, m, gamma=self.gamma, epsilon=0, seed=seed, **options)

        sizes = {"episodes": self.episodes, "runs": runs, "first_run": first_run}
        return ld.reward_per_episode(make, env, features, max_steps=500, **sizes)


RADIAL = Task("MountainCar-v0", "radial, 36", ld.RadialFeatures(*CAR), 1, 20, 100)
TILES = Task("MountainCar-v0", "tiles, 810", None, 1, 20, 5)
FOURIER = Task("CartPole-v1", "Fourier, 81", ld.FourierFeatures(*POLE, 2), 0.99, 30, 200, 100)
ACROBOT = Task("Acrobot-v1", "radial, 64", ld.RadialFeatures(*ARMS, 2), 1, 20, 20)
FINE = Task("Acrobot-v1", "radial, 729", ld.RadialFeatures(*ARMS, 3), 1, 20, 5)
WAVES = Task("Acrobot-v1", "Fourier, 729", ld.FourierFeatures(*ARMS, 2), 1, 20, 3)
SHARP, TRACES = {"ridge": 0.05, "alpha": 0.8}, {"alpha": 0.2, "lam": 0.9}
TASKS = [
    RADIAL,
    Task(RADIAL.name, "radial, 144†", ld.RadialFeatures(*CAR, 12), 1, 20, 30, 0, SHARP),
    TILES,
    FOURIER,
    ACROBOT,
    FINE,
    WAVES,
    Task("CliffWalking-v1", "one-hot, 48", None, 1, 20, 20),
    Task("FrozenLake-v1", "one-hot, 16", None, 0.95, 200, 20, 1),
    Task("Taxi-v4", "one-hot, 500", None, 0.95, 200, 3, 20),
]


def with_error(scores: np.ndarray) -> str:
    """The mean and its standard error, and how many runs diverged and are not in them."""
    kept = scores[np.isfinite(scores)]
    lost = f" ({len(scores) - len(kept)} diverged)" if len(kept) < len(scores) else ""
    if len(kept) < 2:
        return lost.strip()
    digits = 2 if abs(kept.mean()) < 10 else 1
    return f"{kept.mean():.{digits}f} ± {kept.std(ddof=1) / len(kept) ** 0.5:.{digits}f}{lost}"


def results() -> None:
    print("| Task | Features | Runs | p | Episodes 1 and 2 | 1 to 10 | 11 to the last |")
    print("|---|---|--:|--:|--:|--:|--:|")
    rows = list(itertools.product(TASKS, (10, 0)))
    jobs = (
        joblib.delayed(task.run)(ld.DynaLeastSquares, task.runs, FRESH, p=p) for task, p in rows
    )
    for (task, p), curves in zip(
        rows, joblib.Parallel(-1, return_as="generator")(jobs), strict=True
    ):
        returns = curves.values
        parts = (returns[:, :2], returns[:, :10], returns[:, 10:])
        cells = [task.name, task.label, task.runs, p, *(with_error(x.mean(axis=1)) for x in parts)]
        print("|", " | ".join(map(str, cells)), "|", flush=True)
        if task is FOURIER and p:
            stuck = (returns[:, 10:].mean(axis=1) < 400).sum()
        if task is RADIAL and p:
            arrivals = (returns[:, :2] > -200).any(axis=1).sum()
    print(f"\n{arrivals} of {RADIAL.runs} runs of the first row arrive within two episodes.")
    print(f"{stuck} of {FOURIER.runs} runs on the pole average under 400 from episode 11.")
    traces = WAVES.run(ld.Sarsa, 5, FRESH, **TRACES).values[:, 10:].mean(axis=1)
    print(f"Sarsa with {TRACES} on Acrobot's waves, from episode 11: {with_error(traces)}.")
    stops = np.percentile([bring_to_rest(FRESH + run) for run in range(50)], [50, 10, 90])
    print("The new task, in 50 runs: median {:.1f}; deciles {:.1f} and {:.1f}.".format(*stops))


def bring_to_rest(seed: int) -> float:
    """Chapter 10's new task: ten episodes of racing, a new reward, thought, and one attempt."""
    env, features = gymnasium.make(RADIAL.name), RADIAL.features
    agent = ld.DynaLeastSquares(features.size, 3, gamma=1, seed=seed)
    for episode in range(10):
        list(ld.play(agent, env, features, seed=None if episode else seed))

    def calm(s: np.ndarray) -> np.ndarray:
        return -((s[:, 1] / 0.07) ** 2) - (s[:, 0] + 0.52) ** 2

    states = np.random.default_rng(seed).uniform(*CAR, (1000, 2))
    agent.set_rewards(features.encode(states), calm(states))
    agent.gamma = 0.98
    agent.plan(10_000)
    path = [env.reset(options={"low": -1, "high": -1})[0]]
    for _ in range(200):
        path.append(env.step(agent.act(features(path[-1])))[0])
    return float(calm(np.array(path)).sum())


def tune() -> None:
    """Twelve settings for each agent: six step sizes, by two values of its other main option."""
    steps = (0.01, 0.03, 0.1, 0.2, 0.5, 1)
    rivals = [
        (ld.DynaLeastSquares, {}, "ridge", (0.2, 1)),
        (ld.QReplay, {}, "p", (10, 50)),
        (ld.Sarsa, {}, "lam", (0.5, 0.9)),
    ]
    ladder = [
        (ld.DynaLeastSquares, {"p": 0}, "ridge", (0.2, 1)),
        (ld.DynaControl, {"p": 0}, "alpha_model", (0.03, 0.1)),
        (ld.DynaControl, {"p": 1}, "alpha_model", (0.03, 0.1)),
    ]
    jobs = [(RADIAL, *agent) for agent in rivals + ladder]
    jobs += [(TILES, ld.DynaControl, {"p": 0}, "alpha_model", (0.05, 0.1))]
    jobs += [(FOURIER, *agent) for agent in rivals] + [(WAVES, *rivals[2])]
    for task, kind, fixed, option, values in jobs:
        score, full_step = partial(task.run, kind, 5, TUNING, **fixed), 10 if task is TILES else 1
        grid = [{"alpha": a / full_step, option: v} for a in steps for v in values]
        means = [score(**setting).mean.mean() for setting in grid]
        best = f"{grid[np.argmax(means)]} averages {max(means):.0f}"
        print(task.name, task.label, kind.__name__, fixed, best, np.round(means), flush=True)


def step() -> None:
    """Environment and agent take turns at whole episodes, so that both meet the same machine."""
    env, features = gymnasium.make(RADIAL.name), RADIAL.features
    agents = {
        "DynaLeastSquares": ld.DynaLeastSquares(36, 3, gamma=1, seed=0),
        "QReplay": ld.QReplay(36, 3, gamma=1, alpha=0.1, seed=0),
        "Sarsa, λ = 0.9": ld.Sarsa(36, 3, gamma=1, alpha=0.1, lam=0.9, seed=0),
    }
    print("| Agent | After steps | `act` and `observe`, µs | `env.step`, µs | Ratio |")
    print("|---|--:|--:|--:|--:|")
    for name, agent in agents.items():
        for age in (1000, 100_000) if name == "DynaLeastSquares" else (1000,):
            while agent.steps < age:
                steps = list(ld.play(agent, env, features, seed=agent.steps))
            phis = list(features.encode([s.state for s in steps]))
            times = [_one_episode(agent, env, phis, [s.action for s in steps]) for _ in range(25)]
            ours, its = 1e6 * np.median(times, axis=0)
            print(f"| {name} | {age:,} | {ours:.1f} | {its:.1f} | {ours / its:.1f} |")


def _one_episode(agent: Any, env: gymnasium.Env, phis: list, actions: list) -> tuple[float, float]:
    env.reset(seed=0)
    start = time.perf_counter()
    for action in actions[:-1]:
        env.step(action)
    middle = time.perf_counter()
    for phi, action, phi_next in zip(phis, actions, phis[1:], strict=False):
        agent.act(phi)
        agent.observe(phi, action, -1.0, phi_next)
    count = len(phis) - 1
    return (time.perf_counter() - middle) / count, (middle - start) / count


if __name__ == "__main__":
    commands = {"step": step, "results": results, "tune": tune}
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("command", choices=commands)
    commands[parser.parse_args().command]()
