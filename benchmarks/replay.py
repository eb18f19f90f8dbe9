"""What Binder does to the repository, replayed in a folder, since we may have no Docker."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
REPO2DOCKER = "jupyter-repo2docker>=2026.4"
_STEPS = ("binder/requirements.txt", "binder/postBuild", "binder/start")
_BASE = (
    "ipykernel",
    "ipywidgets",
    "jupyter-offlinenotebook",
    "jupyter-resource-usage",
    "jupyter_server",
    "jupyterhub-singleuser",
    "jupyterlab",
    "nodejs",
    "notebook",
    "pip",
    "python",
)
_INSTALL = ("install", "--quiet", "--disable-pip-version-check")


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _digest(names: Iterable[str]) -> str:
    digest = hashlib.sha256()
    for name in names:
        digest.update(os.fsencode(name) + (ROOT / name).read_bytes())
    return digest.hexdigest()


def _repository() -> list[str]:
    """The files that a commit of the working tree would hold."""
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = os.fsdecode(subprocess.check_output(command, cwd=ROOT)).split("\0")
    return sorted(name for name in names if (ROOT / name).is_file())


class Image:
    """An environment, and a home folder that is the repository, as in repo2docker's image."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.home = folder, folder / "home"
        self._built, self._environment = folder / "built", folder / "environment"
        self._runtime = (ROOT / "binder/runtime.txt").read_text().strip().removeprefix("python-")
        # None of the caller's settings reach postBuild or a session.
        self.variables = {
            "HOME": str(self.home),
            "LANG": "C.UTF-8",
            "PATH": f"{self._environment / 'bin'}:{os.defpath}",
        }

    def build(self) -> None:
        """Do each step whose input has changed since the last time."""
        mark = self.folder / "made-by-benchmark"
        if not mark.exists() and any(self.folder.glob("*")):
            sys.exit(f"{self.folder} holds other files. Name a new folder.")
        self.folder.mkdir(parents=True, exist_ok=True)
        mark.touch()

        names = _repository()
        shutil.rmtree(self.home, ignore_errors=True)
        for name in names:
            (self.home / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, self.home / name)
        requirements = [name for name in names if re.search(r"(requirements.*|runtime)\.txt", name)]
        self._step("repo2docker", REPO2DOCKER, self._install_repo2docker)
        self._read_configuration()
        self._step("environment", _digest([*requirements, "pyproject.toml"]), self._install)
        self._step("built", _digest(names), self._post_build)

    def launch(self) -> None:
        """Put the home folder back as postBuild left it, as for a new visitor."""
        shutil.rmtree(self.home)
        shutil.copytree(self._built, self.home)

    def compiled_since_launch(self) -> list[str]:
        """The functions for which numba has saved new code, in any process."""
        paths = [path.relative_to(self.home) for path in self.home.rglob("*.nbc")]
        return sorted({p.name.partition("-")[0] for p in paths if not (self._built / p).exists()})

    def _step(self, name: str, source: str, make: Callable[[Path], None]) -> None:
        stamp = self.folder / f"{name}.stamp"
        if not stamp.exists() or stamp.read_text() != source:
            stamp.unlink(missing_ok=True)
            shutil.rmtree(self.folder / name, ignore_errors=True)
            make(self.folder / name)
            stamp.write_text(source)

    def _run(self, *command: str | Path) -> None:
        # pip keeps the caller's settings, which may name a proxy or an index.
        variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        subprocess.run(command, cwd=self.home, env=variables, stdout=sys.stderr, check=True)

    def _install_repo2docker(self, folder: Path) -> None:
        say("Installing repo2docker ...")
        self._run(sys.executable, "-m", "venv", folder)
        self._run(folder / "bin/pip", *_INSTALL, REPO2DOCKER)

    def _read_configuration(self) -> None:
        command = [self.folder / "repo2docker/bin/jupyter-repo2docker", "--no-build"]
        command += ["--user-name=jovyan", "--user-id=1000", self.home]
        said = subprocess.run(command, capture_output=True, text=True)
        steps = (f"python={self._runtime}", *_STEPS)
        if missing := [step for step in steps if step not in said.stdout + said.stderr]:
            sys.exit(f"{said.stderr}repo2docker would not use {', '.join(missing)}.")
        say(f"repo2docker would use {', '.join(steps)}.")

    def _locked(self) -> dict[str, str]:
        """The version of each package that the image has before our requirements."""
        lock = (
            f"repo2docker/lib/*/*/repo2docker/*/conda/environment.py-{self._runtime}-linux-64.lock"
        )
        text = next(self.folder.glob(lock)).read_text()
        return dict(re.findall(r"/([^/\s]+)-([^-/\s]+)-[^-/\s]+#", text))

    def _install_base(self, folder: Path) -> None:
        """The image's conda environment. pip supplies what a mirror of conda-forge lacks."""
        if not shutil.which("micromamba"):
            sys.exit("The image has a conda environment. Install micromamba to replay it.")
        locked, wanted = self._locked(), set(_BASE)
        create = ["micromamba", "create", "--yes", "--override-channels", "--channel=conda-forge"]
        while True:
            pins = [f"{name}={locked[name]}" for name in sorted(wanted)]
            made = subprocess.run([*create, "-p", folder, *pins], capture_output=True, text=True)
            if not made.returncode:
                break
            lacking = wanted & set(re.findall(r"(\S+) =.* does not exist", made.stderr))
            if not lacking or "python" in lacking:
                sys.exit(made.stderr)
            wanted -= lacking
        got = dict(path.stem.rsplit("-", 2)[:2] for path in folder.glob("conda-meta/*.json"))
        same = sum(got.get(name) == version for name, version in locked.items())
        say(f"conda has {len(got)} packages, and {same} of the lock's {len(locked)} versions.")
        if rest := [f"{name}=={locked[name]}" for name in _BASE if name not in wanted]:
            say(f"pip supplies {', '.join(rest)}.")
            self._run(folder / "bin/pip", *_INSTALL, *rest)

    def _install(self, folder: Path) -> None:
        say("Installing the image's Jupyter, and then binder/requirements.txt ...")
        self._install_base(folder)
        self._run(folder / "bin/pip", *_INSTALL, "-r", "binder/requirements.txt")
        self._run(folder / "bin/pip", "check")  # an upgrade can break what was already there

    def _post_build(self, folder: Path) -> None:
        say("Running binder/postBuild ...")
        subprocess.run(
            ["binder/postBuild"], cwd=self.home, env=self.variables, stdout=sys.stderr, check=True
        )
        shutil.copytree(self.home, folder)
