"""The four agents for policy evaluation. What each does in a step is in `boxes/`."""

from numpy.typing import ArrayLike

from .. import checks
from ..checks import Seed
from ..features.rows import Rows
from ..theory import LinearModel
from . import loop, sampling
from .base import Planner
from .evaluator import Evaluator


class TD0(Evaluator):
    """Model-free linear TD(0). It starts from `theta`, of shape (n_features,), or from zero."""

    name = "TD(0)"
    _box = loop.TD

    def __init__(
        self, n_features: int, *, gamma: float, alpha: float, theta: ArrayLike | None = None
    ) -> None:
        super().__init__(n_features, gamma, alpha, theta)

    @property
    def model(self) -> None:
        """None: TD(0) learns no model."""
        return None


class _Dyna(Planner, Evaluator):
    def __init__(
        self,
        n_features: int,
        *,
        gamma: float,
        alpha: float,
        p: int = 1,
        seed: Seed = None,
        theta: ArrayLike | None = None,
        model: LinearModel | None = None,
        alpha_model: float | None = None,
        alpha_plan: float | None = None,
        threshold: float = 0.0,
    ) -> None:
        """`p` is the number of planning steps after each real one. The rest are optional.

        `theta` and `model` are where to start, in place of zero. `alpha_model` and `alpha_plan`
        replace `alpha` for the model and for planning; `alpha_model=0` keeps the model fixed. A
        sweep ignores predecessors whose entry in F is at most `threshold` in size. Only
        Dyna-Random draws random numbers from `seed`.
        """
        super().__init__(n_features, gamma, alpha, theta, n_models=1)
        self.p, self.threshold = p, threshold
        self.alpha_model, self.alpha_plan = alpha_model, alpha_plan
        self._rng = checks.generator(seed)
        if model is not None:
            self._start_from("model", model)

    @property
    def model(self) -> LinearModel:
        """A copy of F and b as they are now."""
        return self._storage.read_model(0)

    def _work_per_step(self, active: int) -> int:
        return (self._storage.capacity + 100) * active * (4 + 2 * self.p)


class DynaRandom(_Dyna):
    """Algorithm 1: plan from `p` feature vectors drawn from μ after each real step.

    `mu` is "unit" for uniformly random unit vectors, "replay" for the feature vectors seen so far,
    or a function that takes a NumPy generator and returns a vector. The other options are those of
    `DynaMG`, but `threshold` has no effect without a sweep.
    """

    name = "Dyna-Random"
    _box = loop.RANDOM

    def __init__(
        self,
        n_features: int,
        *,
        gamma: float,
        alpha: float,
        p: int = 1,
        seed: Seed = None,
        mu: str | sampling.Sampler = "unit",
        theta: ArrayLike | None = None,
        model: LinearModel | None = None,
        alpha_model: float | None = None,
        alpha_plan: float | None = None,
        threshold: float = 0.0,
    ) -> None:
        super().__init__(
            n_features,
            gamma=gamma,
            alpha=alpha,
            p=p,
            seed=seed,
            theta=theta,
            model=model,
            alpha_model=alpha_model,
            alpha_plan=alpha_plan,
            threshold=threshold,
        )
        self._mu = mu if callable(mu) else checks.choice("mu", mu, ("unit", "replay"))
        self._replay = sampling.Replay()

    def _samples(self, phis: Rows, start: int, stop: int) -> Rows:
        count = (stop - start) * self.p
        if callable(self._mu):
            return sampling.from_sampler(self._storage, self._rng, count, self._mu)
        if self._mu == "replay":
            return self._replay.draw(self._rng, phis, start, stop, self.p)
        return sampling.unit_vectors(self._storage, self._rng, count)


class DynaPWMA(_Dyna):
    """Algorithm 2: queue the predecessors of a changed feature, and back up one at each pop."""

    name = "Dyna-PWMA"
    _box = loop.PWMA


class DynaMG(_Dyna):
    """Algorithm 3: queue a changed feature itself, and back up all its predecessors at its pop."""

    name = "Dyna-MG"
    _box = loop.MG

    def _work_per_step(self, active: int) -> int:
        return super()._work_per_step(active) + self.p * self._storage.capacity**2
