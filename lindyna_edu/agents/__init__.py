"""The paper's four algorithms, TD(0) and Sarsa. Start reading in `boxes/`."""

from .control import DynaControl, Sarsa
from .evaluation import TD0, DynaMG, DynaPWMA, DynaRandom
from .evaluator import Trace

__all__ = ["TD0", "DynaControl", "DynaMG", "DynaPWMA", "DynaRandom", "Sarsa", "Trace"]
