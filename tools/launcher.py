"""The commands of run.py."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from .environment import Environment, SetupError, say

ROOT = Path(__file__).resolve().parent.parent
LAB_DEFAULTS = ROOT / "lindyna_edu/commands/jupyter"  # commands/lab.py says why
# A notebook's cells share a kernel, so a file stays with one worker.
PARALLEL = ("--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile", "--no-loadscope-reorder")


def _hand_over(command: list[str], folder: Path, variables: dict[str, str]) -> int:
    """Wait for a program that has its own answer to Ctrl-C."""
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command, cwd=folder, env=variables)


def lab(environment: Environment, arguments: list[str]) -> int:
    say("Opening JupyterLab. Press Ctrl-C twice here to stop it.")
    command = environment.command("-m", "jupyterlab", "notebooks/00_start_here.ipynb")
    command.append(f"--ServerApp.root_dir={ROOT}")
    if os.name != "nt" and os.geteuid() == 0:
        command.append("--allow-root")  # as in most containers
    variables = environment.variables()
    folders = [variables.get("JUPYTER_CONFIG_PATH"), str(LAB_DEFAULTS)]
    variables["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, folders))
    return _hand_over([*command, *arguments], ROOT, variables)


def site(environment: Environment, arguments: list[str]) -> int:
    environment.add("site")
    # In the caller's folder, since the arguments may be relative paths.
    command = environment.command("-P", "-m", "tools.site", *arguments)
    return _hand_over(command, Path.cwd(), environment.variables() | {"PYTHONPATH": str(ROOT)})


def test(environment: Environment, arguments: list[str]) -> int:
    environment.add("test")
    environment.add("site")
    steps = [
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["mypy"],
        ["pytest", *PARALLEL, *arguments],
    ]
    failed = []
    for step in steps:
        say(f"\n$ {' '.join(step)}")
        if environment.run("-m", *step):
            failed.append(" ".join(step))
    if failed:
        say(f"\nFailed: {'; '.join(failed)}")
    return 1 if failed else 0


def refresh(environment: Environment, arguments: list[str]) -> int:
    return environment.run(
        "-m", "tools.refresh", *(str(Path(name).resolve()) for name in arguments)
    )


COMMANDS = {"lab": lab, "test": test, "refresh": refresh, "site": site}


def main(arguments: list[str], usage: str) -> int:
    if arguments[:1] in (["-h"], ["--help"]):
        say(usage)
        return 0
    if not arguments or arguments[0].startswith("-"):
        arguments = ["lab", *arguments]
    if arguments[0] not in COMMANDS:
        print(f"There is no command {arguments[0]!r}.\n\n{usage}", file=sys.stderr)
        return 2
    try:
        environment = Environment(ROOT)
        environment.prepare()
        return COMMANDS[arguments[0]](environment, arguments[1:])
    except SetupError as error:
        print(error, file=sys.stderr)
    except OSError as error:
        print(f"{error}\nThe course's folder must be one that you can write to.", file=sys.stderr)
    except KeyboardInterrupt:
        print("\nStopped. It is safe to run the same command again.", file=sys.stderr)
        return 130
    return 1
