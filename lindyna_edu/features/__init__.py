"""Ways to turn a state into a feature vector φ."""

from .simple import interpolate, one_hot
from .sparse import SparseVector
from .tiles import TileCoder

__all__ = ["SparseVector", "TileCoder", "interpolate", "one_hot"]
