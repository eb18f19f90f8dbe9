"""Running agents and measuring them, as in the paper's section 6."""

from .control import Step, play, steps_per_episode
from .curves import Curves
from .evaluation import compare, learning_curve
from .losses import RMSE, Loss, TDUpdateNorm
from .schedule import step_sizes

__all__ = [
    "RMSE",
    "Curves",
    "Loss",
    "Step",
    "TDUpdateNorm",
    "compare",
    "learning_curve",
    "play",
    "step_sizes",
    "steps_per_episode",
]
