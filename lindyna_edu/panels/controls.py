"""The sliders, so that a symbol looks and moves the same in every chapter."""

import math
from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets

from .. import checks

_TOOLTIP = "tooltip" if hasattr(widgets.DOMWidget, "tooltip") else "description_tooltip"  # in 7


def _look(label: str, tooltip: str) -> dict[str, Any]:
    style = {"description_width": "initial"}
    return {"description": label, _TOOLTIP: tooltip, "style": style}


def whole(label: str, tooltip: str, value: int, low: int, high: int) -> widgets.IntSlider:
    """A slider over whole numbers."""
    return widgets.IntSlider(value, low, high, **_look(label, tooltip))


def real(
    label: str, tooltip: str, value: float, low: float, high: float, step: float, digits: int = 2
) -> widgets.FloatSlider:
    """A slider over evenly spaced numbers."""
    span = {"min": low, "max": high, "step": step, "readout_format": f".{digits}f"}
    return widgets.FloatSlider(value, **span, **_look(label, tooltip))


def ladder(label: str, tooltip: str, value: int, rungs: Sequence[int]) -> widgets.SelectionSlider:
    """A slider over the given numbers."""
    options = [(f"{rung:,}", rung) for rung in rungs]
    return widgets.SelectionSlider(options=options, value=value, **_look(label, tooltip))


def menu(label: str, tooltip: str, options: Sequence[str]) -> widgets.Dropdown:
    """A choice that starts at its first option."""
    return widgets.Dropdown(options=list(options), **_look(label, tooltip))


def alpha(value: float, low: float, high: float, label: str = "α") -> widgets.FloatLogSlider:
    """The step size, with ten steps to a factor of ten."""
    start, lowest, highest = (round(math.log10(x), 1) for x in (value, low, high))
    span = {"min": lowest, "max": highest, "step": 0.1, "readout_format": ".2r"}
    return widgets.FloatLogSlider(10**start, **span, **_look(label, "the step size"))


def gamma(value: float = 1.0, low: float = 0.0) -> widgets.FloatSlider:
    """The discount, up to 1."""
    return real("γ", "the discount", value, low, 1, 0.01)


def p(value: int, high: int) -> widgets.IntSlider:
    """The number of planning steps."""
    return whole("p", "planning steps after each real step", value, 0, high)


def seed() -> widgets.IntSlider:
    """Another draw of the random numbers."""
    return whole("seed", "another draw of the random numbers", 0, 0, 9)


def player(slider: widgets.IntSlider, interval: int, step: int = 1) -> widgets.Play:
    """Play and stop buttons that move `slider`, once every `interval` milliseconds."""
    play = widgets.Play(slider.value, slider.min, slider.max, step, interval=interval)
    play.show_repeat, play.tooltip = False, f"play through {slider.description}"
    widgets.dlink((slider, "max"), (play, "max"))
    widgets.link((slider, "value"), (play, "value"))
    return play


def ends(control: widgets.ValueWidget) -> list[Any]:
    """A slider's lowest and highest values, or all the options of a menu."""
    if hasattr(control, "options"):
        options = _options(control)
        return options if isinstance(control, widgets.Dropdown) else [options[0], options[-1]]
    if isinstance(control, widgets.FloatLogSlider):
        return [10**control.min, 10**control.max]
    return [control.min, control.max]


def checked(name: str, control: widgets.ValueWidget, value: Any) -> Any:
    """`value`, if `control` can take it. A slider would move to its nearest end in silence."""
    if hasattr(control, "options"):
        if value not in (options := _options(control)):
            raise ValueError(f"{name} must be one of {options}, not {value!r}")
        return value
    check = checks.integer if isinstance(control, widgets.IntSlider) else checks.number
    return check(name, value, *ends(control))


def _options(control: widgets.ValueWidget) -> list[Any]:
    return [option[1] if isinstance(option, tuple) else option for option in control.options]


def describe(control: widgets.ValueWidget) -> str:
    """A control's label and value, such as "α = 0.32"."""
    value = control.value
    if isinstance(value, float):
        value = f"{value:.2g}" if isinstance(control, widgets.FloatLogSlider) else f"{value:g}"
    return f"{control.description} = {value}"
