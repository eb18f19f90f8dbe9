"""A panel's widgets, from top to bottom: controls, progress bar, picture and caption."""

import html
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from ..plots.style import WIDTH, Picture
from . import access

_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
# The caption always has room for three lines, so that the page below it holds still.
_LINE, _LINES = 18, 3
# Heights in pixels: JupyterLab's frame with some air, a row of controls, and the progress bar.
_JUPYTERLAB, _ROW, _BAR = 129, 32, 14
_STYLE = """<style>
.lindyna-panel .widget-label { min-width: 58px; }
.lindyna-panel .widget-readout { text-align: left; text-indent: 6px; }
.lindyna-panel .noUi-handle:focus-visible {
  outline: 2px solid var(--jp-ui-font-color1, black);
  outline-offset: 1px;
}
</style>"""
# An output that comes before the widget's and the still's, and lets only one of them be seen.
STILL_OR_WIDGET = """<style class="lindyna-either">
.jp-OutputArea-child:has(.lindyna-either),
.jp-OutputArea-child:has(.lindyna-either) + :not(:has(.lindyna-panel)),
.jp-OutputArea-child:has(.lindyna-either) + :has(.lindyna-panel) + * { display: none; }
</style>"""


def _full_width(**layout: str) -> widgets.Layout:
    return widgets.Layout(width="100%", max_width=f"{WIDTH * 100:.0f}px", margin="0", **layout)


def _fitting_width(shape: float, knobs: int) -> str:
    """In a low window the picture shrinks, by a fifth at most, to keep the caption in sight."""
    rest = _JUPYTERLAB + _ROW * math.ceil(knobs / 3) + _BAR + _LINES * _LINE
    return f"clamp({WIDTH * 80:.0f}px, (100vh - {rest}px) * {shape:.3f}, {WIDTH * 100:.0f}px)"


def _grid(knobs: Sequence[widgets.Widget]) -> widgets.GridBox:
    columns = "repeat(auto-fill, minmax(240px, 1fr))"
    return widgets.GridBox(knobs, layout=_full_width(grid_template_columns=columns))


def _bundle(widget: widgets.Widget) -> dict[str, Any]:
    return {_WIDGET_VIEW: {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}}


def _close(widget: widgets.Widget, but: Sequence[widgets.Widget] = ()) -> None:
    if widget in but:
        return
    owned = [getattr(widget, key) for key in ("layout", "style") if hasattr(widget, key)]
    for part in [*getattr(widget, "children", ()), *owned]:
        _close(part, but)
    widget.unobserve_all()
    widget.close()


class View:
    """What the browser shows of a panel. Nothing in it changes size while a slider moves."""

    def __init__(self, picture: Picture, knobs: Sequence[widgets.Widget]) -> None:
        self._knobs = knobs
        for knob in knobs:
            knob.layout.width = "96px" if isinstance(knob, widgets.Play) else "auto"
            knob.layout.margin = "2px"
        self.progress = widgets.FloatProgress(max=1, layout=_full_width(height=f"{_BAR}px"))
        width, height = picture.agg.get_width_height()
        self.image = widgets.Image(format="png", width=width, height=height, layout=_full_width())
        self.image.layout.max_width = _fitting_width(width / height, len(knobs))
        self.message = widgets.HTML(layout=_full_width(min_height=f"{_LINES * _LINE}px"))
        self.message.add_class("lindyna-caption")
        unseen = widgets.HTML(_STYLE + access.markup(picture.alt), layout=_full_width(height="4px"))
        self._below = [self.progress, self.image, unseen, self.message]
        self.widget = widgets.VBox([_grid(knobs), *self._below]).add_class("lindyna-panel")

    def say(self, caption: str) -> None:
        """Put plain text under the picture."""
        self.message.value = f'<div style="line-height:{_LINE}px">{html.escape(caption)}</div>'

    def show_progress(self, wanted: bool) -> None:
        """Show the bar, or hide it and keep its place."""
        self.progress.layout.visibility = "visible" if wanted else "hidden"

    def bundle(self) -> dict[str, Any]:
        """The entry that shows the widgets in a notebook's output. None are left after `close`."""
        return _bundle(self.widget) if self.widget.comm else {}

    @contextmanager
    def stand_in(self) -> Iterator[None]:
        """Show the picture as it forms, in an output of its own, where the real one will be.

        The real widget is displayed once only. Updating its output would make a second view of it,
        and the play buttons of two views stop each other. So the stand-in leaves gaps for those.
        """
        knobs = [widgets.Label() if isinstance(k, widgets.Play) else k for k in self._knobs]
        box = widgets.VBox([_grid(knobs), *self._below]).add_class("lindyna-panel")
        handle = display(_bundle(box), raw=True, display_id=True)
        try:
            yield
        finally:
            if handle:
                handle.update({}, raw=True)
            _close(box, but=[*self._knobs, *self._below])

    def close(self) -> None:
        """Free the widgets, in the kernel and in the browser."""
        _close(self.widget)
