"""The paper's two worlds, as Gymnasium environments."""

from .boyan import BoyanChain
from .episodes import Episodes
from .mountain_car import MountainCar, follow_velocity

__all__ = ["BoyanChain", "Episodes", "MountainCar", "follow_velocity"]
