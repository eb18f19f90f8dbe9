"""The two agents that choose their actions. What each does in a step is in `boxes/`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array, Seed
from ..features.rows import Rows, Sparse, Vector, as_row
from ..theory import LinearModel
from ..theory.mixture import as_models
from .base import Agent, Planner, Setting, fraction
from .boxes.dyna_control import dyna_control, look_ahead
from .boxes.sarsa import sarsa
from .loop import is_sound, within_at
from .model import Model

MAX_ACTIONS = 10_000


def _only(rows: Rows) -> Sparse:
    return Sparse(rows.indices, rows.values)


class Controller(Agent):
    """An agent that acts ε-greedily, and breaks ties at random."""

    epsilon = Setting(fraction)
    _n_actions: int
    _rng: np.random.Generator

    @property
    def n_actions(self) -> int:
        """The actions are 0 to n_actions − 1."""
        return self._n_actions

    @property
    def action_weights(self) -> Array:
        """The matrix that turns φ into action values. Shape (n_actions, n_features)."""
        raise NotImplementedError

    def action_values(self, phi: Vector) -> Array:
        """What the agent expects from each action at φ. Shape (n_actions,)."""
        return self._values(self._known(phi))

    def act(self, phi: Vector) -> int:
        """Choose an action at φ."""
        return self._choose(self._known(phi))

    def _known(self, phi: Vector) -> Sparse:
        rows = as_row("phi", phi, self.n_features)
        self._refuse_if_diverged()
        return _only(self._storage.known(rows))

    def _values(self, phi: Sparse) -> Array:
        raise NotImplementedError

    def _choose(self, phi: Sparse) -> int:
        if self._rng.random() < self.epsilon:
            return int(self._rng.integers(self._n_actions))
        values = self._values(phi).tolist()
        best = max(values)
        ties = [a for a, value in enumerate(values) if not value < best]
        return ties[0] if len(ties) == 1 else ties[self._rng.integers(len(ties))]

    def _admit(
        self, phi: Vector, action: int, reward: float, phi_next: Vector
    ) -> tuple[Sparse, int, float, Sparse]:
        before = as_row("phi", phi, self.n_features)
        action = checks.integer("action", action, 0, self._n_actions - 1)
        reward = checks.number("reward", reward)
        after = as_row("phi_next", phi_next, self.n_features)
        self._refuse_if_diverged()
        before, after = self._storage.admit(before, after)
        self._allow_for(abs(reward))
        return _only(before), action, reward, _only(after)

    def _count_step(self, sound: bool, phi: Sparse, last_theta: Array) -> None:
        self.steps += 1
        if not sound:
            self._diverge(phi.values, 1.0, last_theta)
            self._refuse_if_diverged()


class DynaControl(Controller, Planner):
    """Algorithm 4: learn a model for each action, act by looking ahead, and plan with MG sweeps.

    `theta`, of shape (n_features,), holds state values. `models` is a list with a starting model
    for each action. The other options are those of `DynaMG`.
    """

    name = "Dyna control"

    def __init__(
        self,
        n_features: int,
        n_actions: int,
        *,
        gamma: float,
        alpha: float,
        p: int = 1,
        epsilon: float = 0.1,
        seed: Seed = None,
        theta: ArrayLike | None = None,
        models: Sequence[LinearModel] | None = None,
        alpha_model: float | None = None,
        alpha_plan: float | None = None,
        threshold: float = 0.0,
    ) -> None:
        self._n_actions = checks.integer("n_actions", n_actions, 1, MAX_ACTIONS)
        super().__init__(n_features, gamma, alpha, theta, n_models=self._n_actions)
        self.p, self.epsilon, self.threshold = p, epsilon, threshold
        self.alpha_model, self.alpha_plan = alpha_model, alpha_plan
        self._rng = checks.generator(seed)
        if models is not None:
            if len(as_models("models", models)) != self._n_actions:
                raise ValueError(f"models must hold {self._n_actions} models, not {len(models)}")
            for action, model in enumerate(models):
                self._start_from("models", model, action)

    @property
    def models(self) -> list[LinearModel]:
        """A copy of Fₐ and bₐ for each action a."""
        return [self._storage.read_model(a) for a in range(self._n_actions)]

    @property
    def action_weights(self) -> Array:
        """Row a is bₐ + γFₐᵀθ. Shape (n_actions, n_features)."""
        storage = self._storage
        ahead = np.einsum("i,ija->aj", storage.theta[0], storage.F)
        return storage.spread(storage.b + self.gamma * ahead)

    def observe(self, phi: Vector, action: int, reward: float, phi_next: Vector) -> None:
        """One time step. The vectors have length n_features; `phi_next` is zero at the end."""
        step = self._admit(phi, action, reward, phi_next)
        storage, (before, a, _, _) = self._storage, step
        theta, models, last_theta = storage.theta[0], self._models(), storage.theta.copy()
        settings = (self.gamma, self._step_sizes(), self.p)
        self.backups += dyna_control(theta, models, storage.queue(), *step, *settings)
        taken = Model(
            models.F[..., a], models.b[a], *models[2:]
        )  # of_action, outside compiled code
        self._count_step(is_sound(theta, taken, before, self._limit), before, last_theta)

    def _values(self, phi: Sparse) -> Array:
        values = np.empty(self._n_actions)
        look_ahead(self._storage.theta[0], self._models(), phi, self.gamma, values)
        return values


class Sarsa(Controller):
    """Model-free linear Sarsa(0). `theta` has shape (n_actions, n_features).

    Sarsa's update needs the next action. So `observe` chooses it, and the next `act` takes it.
    """

    name = "Sarsa"

    def __init__(
        self,
        n_features: int,
        n_actions: int,
        *,
        gamma: float,
        alpha: float,
        epsilon: float = 0.1,
        seed: Seed = None,
        theta: ArrayLike | None = None,
    ) -> None:
        self._n_actions = checks.integer("n_actions", n_actions, 1, MAX_ACTIONS)
        super().__init__(n_features, gamma, alpha, theta, theta_rows=self._n_actions)
        self.epsilon = epsilon
        self._rng = checks.generator(seed)
        self._promise: tuple[Sparse, int] | None = None

    @property
    def action_weights(self) -> Array:
        """θ itself. Shape (n_actions, n_features)."""
        return self.theta.copy()

    def act(self, phi: Vector) -> int:
        """Take the action that the last update assumed at φ, or else choose one."""
        here = self._known(phi)
        promise, self._promise = self._promise, None
        if promise and all(map(np.array_equal, here, promise[0])):
            return promise[1]
        return self._choose(here)

    def observe(self, phi: Vector, action: int, reward: float, phi_next: Vector) -> None:
        """One time step. The vectors have length n_features; `phi_next` is zero at the end."""
        before, a, r, after = self._admit(phi, action, reward, phi_next)
        self._promise = (after, self._choose(after)) if len(after.indices) else None
        a_next = self._promise[1] if self._promise else 0
        theta, last_theta = self._storage.theta, self._storage.theta.copy()
        sarsa(theta, before, a, r, after, a_next, self.gamma, self._step_sizes())
        self._count_step(within_at(theta[a], before, self._limit), before, last_theta)

    def _values(self, phi: Sparse) -> Array:
        return (self._storage.theta[:, phi.indices] * phi.values).sum(axis=1)
