"""Controls around one picture.

A panel says what to compute and how to draw it. This module keeps it responsive: long work goes in
slices between the kernel's other messages, and a new move replaces the work in hand.
"""

import asyncio
import html
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any, Self

import ipywidgets as widgets
from IPython.display import display

from ..experiments.progress import progress_is_wanted
from ..plots.style import WIDTH, Picture, image_bundle, png
from . import controls, kernel
from .canvas import Canvas

Settings = SimpleNamespace
# Pairs of (the fraction done, the result so far).
Job = Iterator[tuple[float, Any]]

# In seconds: work before the first picture, between later ones, and between looks for a new move.
_FIRST, _REFINE, _SLICE = 0.12, 0.5, 0.04
_UNSEEN = "position:absolute;width:1px;height:1px;overflow:hidden;clip-path:inset(50%)"
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def _full_width(**layout: str) -> widgets.Layout:
    return widgets.Layout(width="100%", max_width=f"{WIDTH * 100:.0f}px", **layout)


def _progress_and_image() -> tuple[widgets.FloatProgress, widgets.Image]:
    progress = widgets.FloatProgress(max=1, layout=_full_width(height="14px", margin="0"))
    return progress, widgets.Image(format="png", layout=_full_width(margin="0"))


def _view(widget: widgets.Widget) -> dict[str, Any]:
    return {_WIDGET_VIEW: widget._repr_mimebundle_()[_WIDGET_VIEW]}


def _close(widget: widgets.Widget) -> None:
    owned = [getattr(widget, key) for key in ("layout", "style") if hasattr(widget, key)]
    for part in [*getattr(widget, "children", ()), *owned]:
        _close(part)
    widget.unobserve_all()
    widget.close()


class Panel:
    """Sliders around a picture. Keyword arguments set the controls' starting values.

    A subclass implements `build`, `compute` and `draw`. Controls named in `views` only change what
    is drawn, so moving them computes nothing.
    """

    views: tuple[str, ...] = ()

    def build(self) -> tuple[Picture, dict[str, widgets.ValueWidget]]:
        """Make the picture, with all that never changes, and the named controls."""
        raise NotImplementedError

    def compute(self, s: Settings) -> Job:
        """Do the work for the settings `s`, yielding often."""
        raise NotImplementedError

    def draw(self, s: Settings, result: Any, ghost: Any) -> str:
        """Draw `result`, and faintly the one before it, `ghost`, or None. Return the caption."""
        raise NotImplementedError

    def __init__(self, **settings: Any) -> None:
        self.players: dict[str, widgets.Play] = {}  # play buttons, by the control that they move
        self.picture, self.controls = self.build()
        self._muted = False
        self._assign(settings)
        self._canvas = Canvas(self.picture)
        self._job: Job | None = None
        self._started: dict[str, Any] | None = None
        self._result: Any = None
        self._last: Any = None
        self._ghost: Any = None
        self._timer: asyncio.TimerHandle | None = None
        self._stale, self._drawn_at, self._caption = True, 0.0, ""
        self._lay_out()
        for control in self.controls.values():
            control.observe(self._moved, "value")
        kernel.close_when_cell_runs_again(self.close)
        self._work(0)

    @property
    def settings(self) -> dict[str, Any]:
        """The value of each control."""
        return {name: control.value for name, control in self.controls.items()}

    @property
    def busy(self) -> bool:
        """Whether the picture is still being refined."""
        return self._job is not None

    @property
    def result(self) -> Any:
        """The numbers behind the finished picture."""
        self._finish()
        return self._result

    @property
    def caption(self) -> str:
        """The sentences under the finished picture."""
        self._finish()
        return self._caption

    def set(self, **settings: Any) -> Self:
        """Move several controls at once, and wait for the picture."""
        self._assign(settings)
        self._stale = True
        self._finish()
        return self

    def close(self) -> None:
        """Stop the work in hand and free the widgets."""
        if self._timer:
            self._timer.cancel()
        self._job = None
        _close(self.widget)

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Change controls without setting off a new picture."""
        before, self._muted = self._muted, True
        try:
            yield
        finally:
            self._muted = before

    def _assign(self, settings: dict[str, Any]) -> None:
        for name in settings.keys() - self.controls.keys():
            raise TypeError(f"there is no control {name!r}, only {', '.join(self.controls)}")
        values = {k: controls.checked(k, self.controls[k], v) for k, v in settings.items()}
        with self.quietly():
            for name, value in values.items():
                self.controls[name].value = value

    def _lay_out(self) -> None:
        pairs = [(control, self.players.get(name)) for name, control in self.controls.items()]
        knobs = [knob for pair in pairs for knob in pair if knob is not None]
        row = widgets.Box(knobs, layout=_full_width(flex_flow="row wrap"))
        self.progress, self.image = _progress_and_image()
        self.message = widgets.HTML(layout=_full_width(min_height="44px", margin="0"))
        self.widget = widgets.VBox([row, self.progress, self.image, self.message])

    def _moved(self, change: Any) -> None:
        if self._muted:
            return
        self._stale = True
        loop = kernel.loop_if_user_moved()
        if loop is None:
            self._finish()
        elif self._timer is None:
            self._timer = loop.call_later(0.002, self._take_turn, loop)

    def _take_turn(self, loop: asyncio.AbstractEventLoop) -> None:
        self._timer = None
        self._work(_FIRST if self._inputs() != self._started else 0 if self._stale else _SLICE)
        if self._job:
            self._timer = loop.call_later(0.004, self._take_turn, loop)

    def _finish(self) -> None:
        while self._job or self._stale:
            self._work(_REFINE)

    def _inputs(self) -> dict[str, Any]:
        return {name: value for name, value in self.settings.items() if name not in self.views}

    def _work(self, seconds: float) -> None:
        """Compute for about this long, and draw if a picture is due."""
        try:
            if self._inputs() != self._started:
                self._started, self._ghost = self._inputs(), self._last
                self._job = self.compute(Settings(**self._started))
            deadline = time.monotonic() + seconds
            for done, result in self._job or ():
                self._result = result
                if time.monotonic() >= deadline:
                    self.progress.value = done
                    break
            else:
                self._job, self._last = None, self._result
            self.progress.layout.visibility = "visible" if self._job else "hidden"
            if self._stale or not self._job or time.monotonic() > self._drawn_at + _REFINE:
                self._show()
        except BaseException as error:
            # Jupyter hides errors in callbacks, and would leave the old picture with no word.
            self._job, self._started, self._stale = None, None, True
            self.progress.layout.visibility = "hidden"
            self._say(f"The picture is out of date: the work stopped with {error!r}.")
            raise

    def _show(self) -> None:
        with self._canvas.frame():
            caption = self.draw(Settings(**self.settings), self._result, self._ghost)
        self.image.value = png(self._canvas.pixels(), effort=1)
        self._say(caption)
        self._stale, self._drawn_at = False, time.monotonic()

    def _say(self, caption: str) -> None:
        self._caption = caption
        # An Image widget takes no alternative text, so screen readers get it with the caption.
        alt = f'<span style="{_UNSEEN}">{html.escape(self.picture.alt)}.</span>'
        text = f"{alt} {html.escape(caption)}"
        self.message.value = f'<div role="status" style="line-height:20px">{text}</div>'

    def _ipython_display_(self) -> None:
        self._work(_REFINE)
        if self.busy and progress_is_wanted():
            with self._stand_in():
                self._finish()
        # The finished picture goes into the output too, for readers who have no kernel.
        above, below = ",   ".join(map(controls.describe, self.controls.values())), self.caption
        still = self._canvas.still(f"{above}.   Run the cell for live controls.", below)
        data, metadata = image_bundle(still, f"{self.picture.alt}. {below}")
        display(
            {"text/plain": repr(self), **_view(self.widget), **data}, raw=True, metadata=metadata
        )

    @contextmanager
    def _stand_in(self) -> Iterator[None]:
        """Show the picture as it forms, in an output of its own.

        The real widget is displayed once only. Updating its output would make a second view of it,
        and the play buttons of two views stop each other.
        """
        box = widgets.VBox(_progress_and_image())
        pairs = zip((self.progress, self.image), box.children, strict=True)
        links = [widgets.dlink((real, "value"), (copy, "value")) for real, copy in pairs]
        handle = display(_view(box), raw=True, display_id=True)
        try:
            yield
        finally:
            for link in links:
                link.unlink()
            if handle:
                handle.update({}, raw=True)
            _close(box)

    def __repr__(self) -> str:
        return f"<Panel: {self.picture.alt}>"
