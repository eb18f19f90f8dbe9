"""Time from a key press to the new picture in the browser, for each panel and for plain `interact`.

python -m benchmarks.sliders              every panel, as a Markdown table
python -m benchmarks.sliders Race Tiles   only these

The exit status is 1 if a target is missed. docs/sliders.md gives the method.
"""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from .browser import NoBrowser, Notebook, Shown, chromium, jupyterlab
from .panel_table import chosen_panels, line

# A control is pressed this often, but not again once it has taken this many seconds.
PRESSES, SECONDS = 5, 1.5


class Target(NamedTuple):
    """The most seconds to a first picture, the least speed-up, and if a progress bar is due."""

    seconds: float
    ratio: float = 0
    progress: bool = False

    def __str__(self) -> str:
        ratio = f", {self.ratio:g}×" if self.ratio else ""
        return f"{self.seconds * 1000:,.0f} ms{ratio}" + ", with progress" * self.progress


AT_ONCE, RUNS, CAR = Target(0.15, ratio=2), Target(0.4), Target(2, progress=True)
# Any other panel gets RUNS if it works in steps, and AT_ONCE if not.
TARGETS = {"CarEvaluation": CAR, "CarControl": CAR, "LeastSquaresControl": RUNS}


class Timing(NamedTuple):
    """Medians of the seconds to the first and the finished picture, and the slowest first one."""

    first: float
    finished: float
    slowest: float
    progress: bool


def timed(shown: Shown, index: int) -> Timing:
    """Move a control a step and back, some times, always starting from a finished picture."""
    control, firsts, ends, bars = shown.controls.nth(index), [], [], []
    keys, start = shown.keys_for(control), time.monotonic()
    while len(firsts) < 2 or (len(firsts) < PRESSES and time.monotonic() < start + SECONDS):
        seen = shown.press(control, keys[len(firsts) % 2])
        end = shown.settle()
        firsts.append(seen["seconds"])
        ends.append(end if seen["progress"] else seen["seconds"])
        bars.append(bool(seen["progress"]))
    return Timing(statistics.median(firsts), statistics.median(ends), max(firsts), all(bars))


def measure(notebook: Notebook, name: str) -> list[tuple[list[str], bool]]:
    """A row for the slowest of a panel's views and for the slowest of its other controls."""
    notebook.ask(f"globals().update(kind=panels.{name})")
    notebook.run(1)
    (panel,) = notebook.panels()
    panel.scroll_to()
    controls, views, stepwise = notebook.ask("[[*panel.controls], panel.views, stepwise(panel)]")
    timings = {control: timed(panel, index) for index, control in enumerate(controls)}

    notebook.run(2)
    plain = Shown(notebook.cell(2).locator(".widget-interact"))
    plain.picture.wait_for()
    plain.scroll_to()
    # Or JupyterLab would take the arrow keys from a menu.
    plain.box.evaluate("box => box.addEventListener('keydown', event => event.stopPropagation())")
    rows = []
    work = TARGETS.get(name, RUNS if stepwise else AT_ONCE)
    for scrubs, target in ((False, work), (True, AT_ONCE)):
        group = {control: t for control, t in timings.items() if (control in views) == scrubs}
        if group:
            control = max(group, key=lambda control: group[control].first)
            ours, theirs = group[control], timed(plain, controls.index(control)).first
            met = ours.first <= target.seconds and theirs / ours.first >= target.ratio
            met &= not target.progress or all(timing.progress for timing in group.values())
            slowest = max(timing.slowest for timing in group.values())
            times = [f"{t * 1000:,.0f}" for t in (ours.first, slowest, ours.finished, theirs)]
            move = f"`{control}`" + " (scrubs)" * scrubs
            ratio = f"{theirs / ours.first:.1f}×"
            rows.append(([f"`{name}`", move, *times, ratio, str(target)], met))
    if complaints := notebook.complaints():
        raise RuntimeError(f"{name}: {complaints[0]}")
    return rows


_CELLS = (
    """
from benchmarks import plain
from lindyna_edu import panels

def stepwise(panel):
    inputs = {name: value for name, value in panel.settings.items() if name not in panel.views}
    return next(panel.compute(panels.base.Settings(**inputs)))[0] < 1
""",
    "panel = kind()\npanel",
    "plain.interact(panel)",
)
_HEADINGS = (
    "Panel",
    "Slowest control",
    "First picture, ms",
    "Worst press, ms",
    "Finished, ms",
    "Plain `interact`, ms",
    "Speed-up",
    "Target",
    "Met",
)


def main() -> int:
    names = chosen_panels(__doc__)

    start, all_met = time.monotonic(), True
    with (
        tempfile.TemporaryDirectory() as home,
        chromium() as browser,
        jupyterlab(browser, Path(home)) as lab,
        lab.open(lab.write("sliders.ipynb", *_CELLS)) as notebook,
    ):
        notebook.run(0)
        line(*_HEADINGS)
        line("---", "---", *["--:"] * 5, "---", "---")
        for name in names:
            for cells, met in measure(notebook, name):
                line(*cells, "yes" if met else "**no**")
                all_met &= met
        took = time.monotonic() - start
        print(f"\nChromium {browser.version} on {os.cpu_count()} cores, in {took:.0f} s.")
    return 0 if all_met else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except NoBrowser as why:
        sys.exit(f"{why}. docs/sliders.md says how to get a browser.")
