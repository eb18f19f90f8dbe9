"""Choosing the settings at which a panel is drawn. Every combination of them gets a picture."""

import itertools
import math
from dataclasses import dataclass
from typing import Any, Literal

Grid = dict[str, list[Any]]
ALWAYS_SLIDERS = ("p", "gamma", "alpha")


@dataclass(frozen=True)
class Control:
    """A panel's control, as plain data. A `view` only changes what is drawn.

    `stops` are the values that it can be dragged to. `pace` is a play button's time for going from
    one to the next, in milliseconds, or 0 with no such button. `reach` counts the stops that the
    slider has at the start, since a panel may shorten it to suit its result.
    """

    name: str
    label: str
    tooltip: str
    kind: Literal["menu", "ladder", "whole", "real", "log"]
    start: Any
    stops: list[Any]
    view: bool = False
    pace: float = 0
    reach: int | None = None

    def text(self, value: Any) -> str:
        """`value` as the page shows it."""
        if self.kind == "log":
            value = float(f"{value:.2g}")
        return f"{value:,g}" if isinstance(value, float | int) else str(value)

    def stop_for(self, value: Any) -> Any:
        """The stop that reads as `value`, or else `value` itself, if it can be typed in."""
        number = isinstance(value, int | float) and not isinstance(value, bool)
        if self.kind in ("menu", "ladder"):
            if value not in self.stops:
                raise ValueError(f"{self.name} must be one of {self.stops}, not {value!r}")
            return self.stops[self.stops.index(value)]
        for stop in (self.start, *self.stops):
            if number and self.text(stop) == self.text(value):
                return stop
        if not number or (self.kind == "whole" and value != round(value)):
            raise ValueError(f"{self.name} cannot be {value!r}")
        if not self.stops[0] <= value <= self.stops[-1]:
            low, high = self.text(self.stops[0]), self.text(self.stops[-1])
            raise ValueError(f"{self.name} must be from {low} to {high}, not {value!r}")
        return round(value) if self.kind == "whole" else value


@dataclass(frozen=True)
class Budget:
    """How far a panel's grid may grow: in pictures, and in runs of its `compute`."""

    pictures: int
    runs: int


def choose(controls: list[Control], named: Grid, budget: Budget) -> Grid:
    """The starting and `named` values, whatever they cost, and then more while `budget` lasts."""
    by_name = {control.name: control for control in controls}
    for name in named.keys() - by_name.keys():
        raise ValueError(f"there is no control {name!r}, only {', '.join(by_name)}")
    grid: Grid = {}
    for control in controls:
        wanted = [control.start, *map(control.stop_for, named.get(control.name, []))]
        grid[control.name] = values = list({control.text(v): v for v in wanted}.values())
        if control.name in ALWAYS_SLIDERS and len(values) == 1:
            values += _another(control, values)

    growing = list(controls)
    while growing:
        control = min(growing, key=lambda c: (len(grid[c.name]) + 1) / _appetite(c))
        more = _another(control, grid[control.name])
        larger = grid | {control.name: grid[control.name] + more}
        affordable = pictures(larger) <= budget.pictures and (
            control.view or runs(controls, larger) <= budget.runs
        )
        if more and (affordable or pictures(grid) == 1):
            grid = larger
        else:
            growing.remove(control)
    return {
        c.name: sorted(grid[c.name], key=c.stops.index if c.kind == "menu" else None)
        for c in controls
    }


def pictures(grid: Grid) -> int:
    """The number of combinations."""
    return math.prod(map(len, grid.values()))


def runs(controls: list[Control], grid: Grid) -> int:
    """The number of combinations of the controls that compute."""
    return pictures({c.name: grid[c.name] for c in controls if not c.view})


def combinations(grid: Grid) -> list[dict[str, Any]]:
    """Every setting, with the last control changing fastest. The page counts in the same order."""
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]


def _appetite(control: Control) -> float:
    """A control's share of the values. A menu's every option is news, and a seed seldom is."""
    if control.kind == "menu":
        return 3
    if control.view:
        return 3 if control.pace else 1.5
    return 1 if control.name in ALWAYS_SLIDERS else 0.4 if control.name == "seed" else 0.8


def _another(control: Control, values: list[Any]) -> list[Any]:
    """The stop that adds most to `values`: one far from them all, and round. None may be left."""
    shown = set(map(control.text, values))
    free = [stop for stop in control.stops[: control.reach] if control.text(stop) not in shown]
    if not free or control.kind == "menu" or control.name == "seed":
        return free[:1]
    if control.name == "gamma" and len(values) < 4:
        free = [stop for stop in free if stop >= 0.5] or free  # low discounts all look alike
    places = [_place(control, value) for value in values]
    if len(values) == 1 and control.name in ALWAYS_SLIDERS:
        # The far end is often a dull extreme, so the second value stops short of it.
        places += [_place(control, end) for end in (control.stops[0], control.stops[-1])]

    def worth(stop: float) -> float:
        digits = control.text(stop).strip("-0.,")
        roundness = 1 if digits in ("", "1", "2", "5") else 0.9 if len(digits) == 1 else 0.7
        return roundness * min(abs(_place(control, stop) - place) for place in places)

    return [max(free, key=worth)]


def _place(control: Control, value: float) -> float:
    """`value` on a scale along which the picture changes about evenly."""
    if control.kind == "log":
        return math.log(value)
    if control.name == "gamma":
        return -math.log(1.03 - value)
    if control.name == "step":
        return value  # the frames of a film
    if control.kind in ("whole", "ladder") and value >= 0:
        return value**0.4  # early episodes and small counts differ most
    return value
