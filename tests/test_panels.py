"""nbval never moves a slider, so these tests do."""

import asyncio
import io

import ipywidgets as widgets
import numpy as np
import pytest
from PIL import Image

from lindyna_edu import panels
from lindyna_edu.panels import kernel

KINDS = [getattr(panels, name) for name in panels.__all__ if name != "Panel"]


def ends(control):
    if hasattr(control, "options"):
        values = [o[1] if isinstance(o, tuple) else o for o in control.options]
        return values if isinstance(control, widgets.Dropdown) else [values[0], values[-1]]
    if isinstance(control, widgets.FloatLogSlider):
        return [10**control.min, 10**control.max]
    return [control.min, control.max]


def picture(panel):
    """The pixels that the browser would get, less the ghost, which alone must not pass a test."""
    panel._ghost = None
    panel.set()
    return np.array(Image.open(io.BytesIO(panel.image.value)))


@pytest.mark.parametrize("kind", KINDS)
def test_every_control_changes_the_picture_at_both_ends(kind):
    panel = kind()
    usual, start = picture(panel), panel.settings
    # Views first, while the usual result is still there to draw.
    for name in sorted(start, key=lambda name: name not in panel.views):
        seen = [usual]
        for value in ends(panel.controls[name]):
            if value != start[name]:
                before = bytes(panel.image.value)
                with panel.quietly():
                    for other in start.keys() - {name}:
                        panel.controls[other].value = start[other]
                panel.controls[name].value = value
                assert bytes(panel.image.value) != before, (name, value)
                now = picture(panel)
                assert not any(np.array_equal(now, old) for old in seen), (name, value)
                assert panel.caption.endswith(".") and " nan" not in panel.caption
                seen.append(now)
    panel.close()


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        (panels.TDValues, {"alpha": 3}),
        (panels.ModelLearning, {"alpha": 3.1, "episode": 100}),
        (panels.RandomPlanning, {"alpha": 3, "p": 20, "episode": 100}),
        (panels.FixedPoint, {"alpha": 10, "gamma": 1, "c": 3, "rule": "residual gradient"}),
        (panels.FourMethods, {"alpha": 3, "p": 10, "model": "fixed"}),
        (panels.CarEvaluation, {"alpha": 1, "p": 5}),
        (panels.CarControl, {"alpha": 1, "p": 3}),
    ],
)
def test_divergence_is_drawn_and_explained(kind, settings):
    said, _, why = kind(**settings).caption.lower().partition("diverged (✖)")
    assert why.count(". ") >= 1, said


def test_a_frame_leaves_nothing_behind_and_panels_share_nothing():
    panel, other = panels.FixedPoint(), panels.FixedPoint()
    first, artists = picture(panel), len(panel.picture.findobj())
    panel.set(c=3, gamma=0.2).set(c=1, gamma=0.9)
    assert np.array_equal(picture(panel), first)
    assert len(panel.picture.findobj()) == artists
    assert np.array_equal(picture(other), first)


def test_the_plot_by_backup_draws_nothing_before_the_first_measurement():
    panel = panels.FourMethods().set(model="fixed").set(model="learned")
    starts = [np.nanmin(line.get_xdata()) for line in panel.picture.axes[1].lines]
    assert len(starts) == 8 and min(starts) > 60


def test_a_wrong_setting_changes_nothing():
    panel = panels.TDValues()
    with pytest.raises(ValueError, match="gamma"):
        panel.set(alpha=0.1, gamma=2)
    with pytest.raises(TypeError, match="only alpha, gamma, episode"):
        panel.set(p=1)
    assert panel.settings == panels.TDValues().settings


def test_an_error_is_shown_and_raised_and_the_panel_recovers():
    class Fragile(panels.Race):
        def compute(self, s):
            if s.p == 1:
                raise RuntimeError("<oops>")
            return super().compute(s)

    panel = Fragile()
    with pytest.raises(RuntimeError):
        panel.controls["p"].value = 1
    assert "&lt;oops&gt;" in panel.message.value
    panel.controls["p"].value = 2
    assert panel.caption == panels.Race(p=2).caption


def test_a_drag_in_the_browser_builds_no_backlog(monkeypatch):
    started = []

    class Watched(panels.Race):
        def compute(self, s):
            started.append(s.p)
            return super().compute(s)

    async def drag(panel):
        for p in range(6, 16):
            panel.controls["p"].value = p
        while len(started) < 2 or panel.busy:
            await asyncio.sleep(0.01)

    panel, expected = Watched(), panels.Race(p=15).caption
    monkeypatch.setattr(kernel, "loop_if_user_moved", asyncio.get_running_loop)
    asyncio.run(asyncio.wait_for(drag(panel), 60))
    assert started == [5, 15]
    assert expected in panel.message.value


def test_running_a_cell_again_closes_its_old_panels(monkeypatch):
    def made_in(cell, run):
        message = {"metadata": {"cellId": cell}, "header": {"msg_id": run}}
        monkeypatch.setattr(kernel, "_message", lambda: message)
        return panels.Tiles()

    old, elsewhere, new, sibling = (made_in(*at) for at in ("a1", "b2", "a3", "a3"))
    assert old.image.comm is None
    assert all(panel.image.comm for panel in (elsewhere, new, sibling))
