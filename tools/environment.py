"""The checkout's own virtual environment. Only the standard library is available here."""

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from . import wheels


class SetupError(Exception):
    """Something that the user has to put right, in words for them."""


def say(message: str) -> None:
    print(message, flush=True)


class Environment:
    """`root`/.venv, with the packages of `root`/requirements.txt.

    Each stage ends by writing a stamp of what it was made from. A stage with a missing or
    different stamp was interrupted or is out of date, and is done again.
    """

    def __init__(self, root: Path) -> None:
        self.root, self.folder = root, root / ".venv"
        self.scripts = self.folder / ("Scripts" if os.name == "nt" else "bin")
        self.python = self.scripts / ("python.exe" if os.name == "nt" else "python")
        self._mark = self.folder / "made-by-run.txt"  # only then may the folder be emptied

    def command(self, *arguments: str) -> list[str]:
        return [str(self.python), *arguments]

    def variables(self) -> dict[str, str]:
        """The variables of an activated environment, whose own kernel comes before the user's."""
        outside = ("PYTHONHOME", "PYTHONPATH", "JUPYTER_PATH", "PIP_USER")
        variables = {name: value for name, value in os.environ.items() if name not in outside}
        variables["PATH"] = os.pathsep.join([str(self.scripts), os.environ.get("PATH", "")])
        return variables | {"VIRTUAL_ENV": str(self.folder), "JUPYTER_PREFER_ENV_PATH": "1"}

    def run(self, *arguments: str) -> int:
        """Run the environment's Python in the project's folder, and return its exit status."""
        return subprocess.call(self.command(*arguments), cwd=self.root, env=self.variables())

    def prepare(self) -> None:
        """Make whatever is missing, and no more."""
        with self._alone():
            wanted = self._digest([self.root / "requirements.txt", self.root / "pyproject.toml"])
            if self._stamp("installed") != wanted or not self._works():
                self._install()
                (self.folder / "installed").write_text(wanted)
            wanted = self._digest(sorted(self.root.glob("lindyna_edu/**/*.py")))
            if self._stamp("compiled") != wanted:
                say("Compiling the algorithms, so that the sliders answer at once ...")
                if self.run("-m", "lindyna_edu.warm_up"):
                    raise SetupError("Compiling failed. The error above says where.")
                (self.folder / "compiled").write_text(wanted)

    def add(self, extra: str) -> None:
        """Add requirements-`extra`.txt, which learners do not need, to a prepared environment."""
        with self._alone():
            wanted = self._digest(sorted(self.root.glob("requirements*.txt")))  # they nest
            if self._stamp(f"added-{extra}") == wanted:
                return
            say(f"Installing requirements-{extra}.txt (once) ...")
            server = self.folder / "etc/jupyter/jupyter_server_config.d/nbgrader.json"
            theirs = server.exists()
            self._pip(f"requirements-{extra}.txt")
            if not theirs:  # this JupyterLab is the learner's too, so it gets no nbgrader menus
                server.unlink(missing_ok=True)
                menus = self.folder / "share/jupyter/labextensions/@jupyter/nbgrader"
                shutil.rmtree(menus, ignore_errors=True)
            (self.folder / f"added-{extra}").write_text(wanted)

    def _install(self) -> None:
        ours = self._mark.exists() or not any(self.folder.glob("*"))
        # A half-installed package can look whole to pip, so a repair starts from nothing.
        interrupted = ours and not self._stamp("installed")
        if interrupted or not self._works():
            if not ours:
                raise SetupError(
                    f"{self.folder} is not a working environment of Python 3.11 or later. run.py "
                    "did not make it, and leaves it alone: rename or delete it, and try again."
                )
            self._create()
        for pattern in ("installed", "compiled", "added-*"):
            for stamp in self.folder.glob(pattern):
                stamp.unlink()
        say("Installing NumPy, numba, JupyterLab and the rest (a few minutes, once) ...")
        self._pip("requirements.txt")

    def _pip(self, requirements: str) -> None:
        pip = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--prefer-binary")
        # setuptools has nine lines of advice for any editable package, which look like a failure.
        if self.run("-Wignore:Editable installation", *pip, "-r", requirements):
            raise SetupError(
                "The installation failed, and pip's message is above. If pip found no version of "
                "a package, or could not build one, see docs/running.md for the systems that have "
                "wheels. Otherwise check the network and the free disk space, and try again."
            )

    def _create(self) -> None:
        if advice := wheels.advice():
            raise SetupError(advice)
        if Path(sys.prefix).resolve() == self.folder.resolve():
            raise SetupError(
                "The environment has to be rebuilt, but this Python belongs to it. "
                "Type deactivate, and run the command again."
            )
        if self._mark.exists():
            say("The environment is unfinished or broken, so it will be made again.")
        say(f"Making a virtual environment in {self.folder} ...")
        self.folder.mkdir(exist_ok=True)
        self._mark.touch()
        (self.folder / "installed").unlink(missing_ok=True)
        for path in self.folder.iterdir():
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            elif path != self._mark:
                path.unlink()
        if subprocess.call([sys.executable, "-m", "venv", str(self.folder)]):
            raise SetupError(
                "Python could not make a virtual environment. "
                "On Debian or Ubuntu, install the package python3-venv and try again."
            )

    def _works(self) -> bool:
        command = self.command("-c", "import pip, sys; sys.exit(sys.version_info < (3, 11))")
        try:
            return not subprocess.call(command, env=self.variables(), stderr=subprocess.DEVNULL)
        except OSError:  # the Python that it was made from has gone
            return False

    def _stamp(self, name: str) -> str:
        stamp = self.folder / name
        return stamp.read_text() if stamp.exists() else ""

    def _digest(self, files: list[Path]) -> str:
        digest = hashlib.sha256(os.fsencode(self.root))  # an environment does not survive a move
        for path in files:
            digest.update(path.read_bytes())
        return digest.hexdigest()

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """Keep a second start from taking an installation in progress for an interrupted one."""
        with open(self.root / ".venv.lock", "a") as lock:
            try:
                if sys.platform == "win32":
                    import msvcrt

                    msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
                else:
                    import fcntl

                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                raise SetupError("Another run.py is setting up. Wait for it to finish.") from None
            except OSError:
                pass  # some network drives have no locks
            yield
