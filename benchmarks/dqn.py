"""Least-squares Dyna beside a tuned DQN on MountainCar-v0: `python -m benchmarks.dqn [RUNS]`.

It needs `pip install stable-baselines3`, which the course does not. Each agent trains on one
thread until ten episodes in a row average −135. As DQN explores while it trains, each is also
judged greedily, on ten fixed starts and off the clock.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
import torch
from stable_baselines3 import DQN
from stable_baselines3.common.callbacks import BaseCallback

import lindyna_edu as ld

TASK, GOAL, BUDGET, FIRST_SEED = "MountainCar-v0", -135, 120_000, 5000
# From hyperparams/dqn.yml of RL Baselines3 Zoo, whose budget is also the one above.
ZOO: dict[str, Any] = {
    "learning_rate": 4e-3,
    "batch_size": 128,
    "buffer_size": 10_000,
    "learning_starts": 1000,
    "gamma": 0.98,
    "target_update_interval": 600,
    "train_freq": 16,
    "gradient_steps": 8,
    "exploration_fraction": 0.2,
    "exploration_final_eps": 0.07,
    "policy_kwargs": {"net_arch": [256, 256]},
}


def greedy_return(policy: Callable[[Any], int]) -> float:
    env, steps = gymnasium.make(TASK), 0
    for seed in range(10):
        state, over = env.reset(seed=seed)[0], False
        while not over:
            state, _, terminated, truncated, _ = env.step(policy(state))
            steps, over = steps + 1, terminated or truncated
    return -steps / 10


class Judge:
    """Notes the steps and the processor time at which each goal is first met."""

    def __init__(self, policy: Callable[[Any], int], every: int) -> None:
        self.policy, self.every = policy, every
        self.lengths: list[int] = []
        self.met: dict[str, tuple[int, float]] = {}
        self.start = time.process_time()

    def goes_on_after(self, length: int) -> bool:
        self.lengths.append(length)
        paused = time.process_time()
        now = sum(self.lengths), paused - self.start
        if len(self.lengths) >= 10 and -np.mean(self.lengths[-10:]) >= GOAL:
            self.met.setdefault("training", now)
        due = "greedy" not in self.met and len(self.lengths) % self.every == 0
        if due and greedy_return(self.policy) >= GOAL:
            self.met["greedy"] = now
        self.start += time.process_time() - paused
        self.seconds = now[1]
        return len(self.met) < 2 and now[0] < BUDGET

    def cells(self, goal: str) -> str:
        if goal not in self.met:
            return f"not in {BUDGET:,} | over {self.seconds:.0f}"
        return f"{self.met[goal][0]:,} | {self.met[goal][1]:.3g}"


def dyna(seed: int) -> Judge:
    env = gymnasium.make(TASK)
    judge = Judge(lambda state: int(agent.action_values(features(state)).argmax()), every=1)
    features = ld.RadialFeatures(env.observation_space.low, env.observation_space.high)
    agent = ld.DynaLeastSquares(features.size, 3, gamma=1, seed=seed)
    env.reset(seed=seed)
    while judge.goes_on_after(len(list(ld.play(agent, env, features)))):
        pass
    return judge


def dqn(seed: int) -> Judge:
    class Watch(BaseCallback):
        def _on_step(self) -> bool:
            episode = self.locals["infos"][0].get("episode")
            return judge.goes_on_after(episode["l"]) if episode else True

    model = DQN("MlpPolicy", TASK, seed=seed, device="cpu", **ZOO)
    judge = Judge(lambda state: int(model.predict(state, deterministic=True)[0]), every=5)
    model.learn(BUDGET, Watch())
    return judge


if __name__ == "__main__":
    torch.set_num_threads(1)
    dyna(0)  # loads the compiled code, as importing torch loads its own
    print("| Agent | Run | Training: steps | s | Greedy: steps | s |\n|---|--:|--:|--:|--:|--:|")
    for run in range(int(sys.argv[1]) if sys.argv[1:] else 3):
        for name, train in (("Least-squares Dyna", dyna), ("DQN", dqn)):
            found = train(FIRST_SEED + run)
            cells = found.cells("training"), found.cells("greedy")
            print(f"| {name} | {run + 1} | {' | '.join(cells)} |", flush=True)
