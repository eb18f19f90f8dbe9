"""Running agents and measuring them, as in the paper's section 6."""

from ..renamed import keep_old_names
from .change import compare_across_change
from .comparison import compare, learning_curve
from .control import Step, play, reward_per_episode, steps_per_episode
from .curves import Curves
from .losses import RMSE, Loss, TDUpdateNorm
from .recording import ValueRMSE, record
from .schedule import step_sizes

__all__ = [
    "RMSE",
    "Curves",
    "Loss",
    "Step",
    "TDUpdateNorm",
    "ValueRMSE",
    "compare",
    "compare_across_change",
    "learning_curve",
    "play",
    "record",
    "reward_per_episode",
    "step_sizes",
    "steps_per_episode",
]

keep_old_names(__name__)
