"""Drawing under matplotlib's own defaults, whatever style the learner has chosen.

matplotlib reads one global table of settings, both when an artist is made and when it is drawn. So
each method of a picture, and of its axes, puts the defaults there for as long as it runs.
"""

import copy
import functools
import inspect
import re
import sys
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

P = ParamSpec("P")
R = TypeVar("R")
T = TypeVar("T", bound=type)

# These belong to the session, or say how a file is encoded. They do not change the look.
_THEIRS = ("backend", "interactive", "toolbar", "webagg.", "pdf.", "pgf.", "ps.", "svg.")
_DEFAULTS = {
    name: copy.deepcopy(matplotlib.rcParamsDefault._get(name))
    for name in matplotlib.rcParamsDefault
    if not name.startswith(_THEIRS)
}
# Private methods, and getters that make or measure nothing. matplotlib objects to overriding some.
_LEFT_ALONE = re.compile(r"_(?!_init__)|cla$|get_(?!.*(tick|gridlines|tightbbox))")
_lock = threading.Lock()
_drawing: int | None = None  # the thread for which the defaults are in place


def isolated(function: Callable[P, R]) -> Callable[P, R]:
    """`function`, run under the defaults. Axes that it returns are isolated from then on."""

    @functools.wraps(function, updated=())
    def call(*arguments: P.args, **options: P.kwargs) -> R:
        global _drawing
        if _drawing == threading.get_ident():
            return _adopt(function(*arguments, **options))
        # rc_context would check all 300 settings again, at every call.
        table = matplotlib.rcParams
        with _lock:
            theirs = {k: v for k, ours in _DEFAULTS.items() if (v := table._get(k)) != ours}
            try:
                _drawing = threading.get_ident()
                for name in theirs:
                    table._set(name, _DEFAULTS[name])
                return _adopt(function(*arguments, **options))
            finally:
                _drawing = None
                for name, value in theirs.items():
                    table._set(name, value)

    return call


def isolate_methods(kind: T) -> T:
    """Isolate each public method of a class, and those that it inherits."""
    for name, method in inspect.getmembers_static(kind, inspect.isfunction):
        if not _LEFT_ALONE.match(name):
            setattr(kind, name, isolated(method))
    return kind


def isolate_plots(namespace: dict[str, Any]) -> None:
    """Isolate a module's functions that return a Picture, as they may make artists themselves."""
    for name, function in list(namespace.items()):
        made = function.__annotations__.get("return") if inspect.isfunction(function) else None
        if getattr(made, "__name__", made) == "Picture":
            namespace[name] = isolated(function)
            setattr(sys.modules[function.__module__], function.__name__, namespace[name])


def _adopt(result: R) -> R:
    if isinstance(result, (Axes, SubFigure)) and not hasattr(result, "_isolated"):
        axes = [getattr(result, f"{letter}axis", None) for letter in "xyz"]
        for part in [result, *filter(None, axes)]:
            kind: type = type(part)
            part.__class__ = _twin(kind)
    return result


@functools.cache
def _twin(kind: type) -> type:
    """An isolated subclass of one of matplotlib's classes, which themselves stay untouched."""
    members = {
        "__module__": kind.__module__,
        "__reduce_ex__": lambda self, _: (_blank, (kind,), self.__getstate__()),  # for pickle
        "_isolated": True,
        "set": lambda self, **properties: kind.set(self, **properties),  # type: ignore[attr-defined]
    }  # matplotlib is slow to write a `set` for a subclass that has none
    return isolate_methods(type(kind.__name__, (kind,), members))


def _blank(kind: type) -> object:
    return object.__new__(_twin(kind))
