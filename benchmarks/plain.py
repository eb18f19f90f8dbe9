"""A panel's plot made the usual way, with `interact` and a new figure at every move.

It runs in the kernel. It is given the panel's own arithmetic and drawing,
and like the panel it keeps a finished run while a view scrubs through it.
"""

from unittest import mock

import ipywidgets as widgets
from IPython.core.pylabtools import print_figure
from IPython.display import Image, display

from lindyna_edu.panels import Panel
from lindyna_edu.panels.base import Settings


def interact(panel: Panel) -> None:
    """Show the plot of `panel` under new controls. The panel itself is of no use afterwards."""
    known = {name: value for name, value in panel.settings.items() if name not in panel.views}
    result, ghost = panel.result, None

    def plot(**settings: object) -> None:
        nonlocal known, result, ghost
        inputs = {name: settings[name] for name in known}
        if inputs != known:
            known, ghost = inputs, result
            for _, result in panel.compute(Settings(**inputs)):  # noqa: B007
                pass
        # `build` makes controls too, and it would be unfair to send those to the browser.
        with mock.patch.object(widgets.Widget, "open"):
            picture, _ = panel.build()
        for ax in picture.axes:
            ax.set_autoscale_on(False)
        caption = panel.draw(Settings(**settings), result, ghost)
        display(Image(print_figure(picture, bbox_inches="tight")))  # as pyplot's `show` does
        print(caption)

    widgets.interact(plot, **panel.build()[1])
