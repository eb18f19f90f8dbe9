"""Sections 3 and 5 of the paper: what planning converges to, and when."""

from .least_squares import lstd
from .mixture import mixed_model
from .model import LinearModel, numerical_radius
from .planning import PlanningPath, plan

__all__ = ["LinearModel", "PlanningPath", "lstd", "mixed_model", "numerical_radius", "plan"]
