"""The paper's four algorithms, TD(0), and three more for control. Start reading in `boxes/`."""

from ..renamed import keep_old_names
from .control import DynaControl, Sarsa
from .least_squares import DynaLeastSquares
from .prediction import TD0, DynaMG, DynaPWMA, DynaRandom
from .predictor import Trace
from .replay import QReplay
from .saving import load_agent

__all__ = [
    "TD0",
    "DynaControl",
    "DynaLeastSquares",
    "DynaMG",
    "DynaPWMA",
    "DynaRandom",
    "QReplay",
    "Sarsa",
    "Trace",
    "load_agent",
]

keep_old_names(__name__)
