"""The exercises, one to a module, in the order in which the chapters set them."""

from types import MappingProxyType

from . import (
    control_backup,
    fixed_point,
    greedy_action,
    lstd,
    mg_sweep,
    model_update,
    pwma_priorities,
    q_update,
    residual_update,
    state_backup,
    td_update,
    tile_update,
)

_MODULES = (
    td_update,
    model_update,
    fixed_point,
    residual_update,
    lstd,
    mg_sweep,
    pwma_priorities,
    tile_update,
    greedy_action,
    control_backup,
    q_update,
    state_backup,
)

#: Each exercise, by the name of its function.
EXERCISES = MappingProxyType({module.EXERCISE.name: module.EXERCISE for module in _MODULES})
