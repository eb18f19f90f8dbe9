"""Ways to turn a state into a feature vector φ."""

from .simple import interpolate, one_hot
from .smooth import FourierFeatures, RadialFeatures
from .spaces import Features
from .sparse import SparseVector
from .tiles import TileCoder

__all__ = [
    "Features",
    "FourierFeatures",
    "RadialFeatures",
    "SparseVector",
    "TileCoder",
    "interpolate",
    "one_hot",
]
