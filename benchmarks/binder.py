"""A visit to each chapter on Binder, as nearly as can be had without Docker, as a Markdown table.

repo2docker reads the configuration, and its steps are replayed in a clean environment. Then each
chapter gets a new JupyterLab on one core, and Chromium, on the others, presses Run All. Unless
you name chapters, a last row leaves out binder/start, to show a miss of numba's cache.
This needs Linux, git and micromamba.
"""

import argparse
import ast
import contextlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil
from playwright.sync_api import Browser

from .browser import chromium
from .processes import peak_megabytes
from .replay import ROOT, Image, say

PICTURE_SECONDS, KERNEL_MEGABYTES = 5, 450
_PATIENCE = 600  # seconds, for a server's start or a chapter's run
_COLUMNS = (
    "Chapter",
    "First picture, s",
    "Kernel busy, s",
    "Run All, s",
    "Kernel, MB",
    "With the server, MB",
    "Loaded",
    "Compiled",
    "Targets met",
)

_READY = """() => {
    const panel = window.jupyterapp?.shell.currentWidget;
    const kernel = panel?.sessionContext?.session?.kernel;
    return panel?.context?.isReady && kernel?.status === "idle";
}"""
# The saved pictures are cleared first, so that only a new one can stop the clock.
_RUN_ALL = """async () => {
    const pictures = () => [...document.querySelectorAll(".jp-OutputArea img")];
    await jupyterapp.commands.execute("notebook:clear-all-cell-outputs");
    while (pictures().length) await new Promise(requestAnimationFrame);
    const start = performance.now(), seconds = () => (performance.now() - start) / 1000;
    window.times = {};
    jupyterapp.commands.execute("notebook:run-all-cells").finally(() => times.all = seconds());
    const look = setInterval(() => {
        if (pictures().some(picture => picture.complete && picture.naturalWidth)) {
            times.picture = seconds();
            clearInterval(look);
        }
    }, 20);
}"""
_ASK_KERNEL = """async expression => {
    const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
    const request = {code: "", silent: true, user_expressions: {expression}};
    const reply = await kernel.requestExecute(request).done;
    return reply.content.user_expressions.expression.data["text/plain"];
}"""
_PID = "__import__('os').getpid()"
_HITS = """sum(sum(f.stats.cache_hits.values()) for f in __import__('gc').get_objects()
    if type(f).__name__ == 'CPUDispatcher')"""


class Visit(NamedTuple):
    """Seconds from Run All, peaks in MB, and the functions that numba loaded and compiled.

    `processor` is the kernel's time until the first picture, which a busy machine alters less.
    """

    picture: float
    processor: float
    run_all: float
    kernel: float
    session: float
    loaded: int
    compiled: list[str]
    fault: str

    def misses(self) -> list[str]:
        found = {
            self.fault: self.fault,
            f"no picture within {PICTURE_SECONDS} s": self.picture > PICTURE_SECONDS,
            f"a kernel of {KERNEL_MEGABYTES} MB or more": self.kernel >= KERNEL_MEGABYTES,
            f"compiled {', '.join(self.compiled)}": self.compiled,
        }
        return [miss for miss, happened in found.items() if happened]

    def row(self, name: str) -> str:
        cells = [name, *(f"{s:.1f}" for s in (self.picture, self.processor, self.run_all))]
        cells += [f"{n:.0f}" for n in (self.kernel, self.session, self.loaded, len(self.compiled))]
        return f"| {' | '.join(cells)} | {'no' if self.misses() else 'yes'} |"


@contextlib.contextmanager
def session(image: Image, core: int, start: bool) -> Iterator[tuple[psutil.Popen, str]]:
    """A new visitor's JupyterLab, and a pattern for a chapter's address."""
    image.launch()
    command = ["taskset", "-c", str(core), *(["binder/start"] if start else []), "jupyter-lab"]
    command += ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    command += ["--expose-app-in-browser", "--LabApp.news_url=None"]
    command += ["--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    log = image.folder / "jupyterlab.log"
    with log.open("w") as output:
        server = psutil.Popen(command, cwd=image.home, env=image.variables, stderr=output)
    try:
        deadline = time.monotonic() + _PATIENCE
        while "is running at" not in log.read_text():
            if server.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"JupyterLab did not start. See {log}")
            time.sleep(0.2)
        (found,) = image.home.glob(".local/share/jupyter/runtime/jpserver-*.json")
        about = json.loads(found.read_text())
        yield server, f"{about['url']}lab/tree/notebooks/{{}}?token={about['token']}"
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            for process in [*server.children(recursive=True), server]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
        server.wait()


def visit(browser: Browser, image: Image, core: int, chapter: Path, start: bool = True) -> Visit:
    with session(image, core, start) as (server, address), browser.new_page() as page:
        page.set_default_timeout(_PATIENCE * 1000)
        page.goto(address.format(chapter.name))
        page.wait_for_function(_READY)
        kernel = psutil.Process(ast.literal_eval(page.evaluate(_ASK_KERNEL, _PID)))

        before = until_picture = sum(kernel.cpu_times()[:2])
        page.evaluate(_RUN_ALL)
        peaks: dict[int, float] = {}
        deadline, running = time.monotonic() + _PATIENCE, True
        while running:
            if time.monotonic() > deadline:
                sys.exit(f"{chapter.name} did not end within {_PATIENCE} s.")
            times = page.evaluate("times")
            running = "all" not in times
            page.wait_for_timeout(100)
            if "picture" not in times:
                until_picture = sum(kernel.cpu_times()[:2])
            for process in [server, *server.children(recursive=True)]:
                with contextlib.suppress(psutil.Error, OSError):
                    peaks[process.pid] = max(peaks.get(process.pid, 0), peak_megabytes(process.pid))
        # A widget can still be on its way to the page when the last cell ends.
        page.wait_for_timeout(0 if "picture" in page.evaluate("times") else PICTURE_SECONDS * 1000)

        times = page.evaluate("times")
        cells = page.evaluate("jupyterapp.shell.currentWidget.model.toJSON().cells")
        return Visit(
            picture=times.get("picture", float("inf")),
            processor=until_picture - before,
            run_all=times["all"],
            kernel=peaks[kernel.pid],
            session=sum(peaks.values()),
            loaded=ast.literal_eval(page.evaluate(_ASK_KERNEL, _HITS)),
            compiled=image.compiled_since_launch(),
            fault=fault_in(cells),
        )


def fault_in(cells: list[dict]) -> str:
    """The first sign that a notebook did not run to its end, or ""."""
    for number, cell in enumerate(cells, 1):
        if cell["cell_type"] != "code" or not "".join(cell["source"]).strip():
            continue
        for output in cell["outputs"]:
            if output["output_type"] == "error":
                return f"cell {number} raised {output['ename']}: {output['evalue']}"
        if cell["execution_count"] is None:
            return f"cell {number} did not run"
    return ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("chapters", nargs="*", type=int, metavar="CHAPTER", help="numbers (default: all)")
    about = "where the environment is made, and found again (default: build/binder)"
    add("--folder", type=Path, default=ROOT / "build/binder", help=about)
    arguments = parser.parse_args()
    found = {int(p.name[:2]): p for p in sorted(ROOT.glob("notebooks/[0-9][0-9]_*.ipynb"))}
    for number in set(arguments.chapters) - set(found):
        parser.error(f"there is no chapter {number}, only {', '.join(map(str, found))}")
    numbers = arguments.chapters or list(found)

    image = Image(arguments.folder.resolve())
    try:
        image.build()
    except subprocess.CalledProcessError as error:
        sys.exit(f"The build failed, and its message is above. {error}")
    core, *others = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, others or [core])  # a visitor's browser is on another machine

    print(f"| {' | '.join(_COLUMNS)} |\n|{'---|' * len(_COLUMNS)}", flush=True)
    misses = []
    with chromium() as browser:
        for number in numbers:
            result = visit(browser, image, core, found[number])
            print(result.row(str(number)), flush=True)
            misses += [f"Chapter {number}: {miss}" for miss in result.misses()]
        if not arguments.chapters:
            control = visit(browser, image, core, found[min(found)], start=False)
            print(control.row(f"{min(found)}, without `binder/start`"), flush=True)
    for miss in misses:
        say(miss)
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
