"""The one place that talks to numba.

With the environment variable NUMBA_DISABLE_JIT=1, every function runs as plain Python.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent


def _cache_folder() -> str:
    # numba notices an edit to a function's own file, but not to a helper that the function calls.
    # A folder named after all the compiled sources keeps a learner's edit from running stale code.
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        source = path.read_bytes()
        if b"@compiled" in source:
            digest.update(source)
    root = Path(numba.config.CACHE_DIR or _PACKAGE / "__pycache__")
    return str(root / f"numba-{digest.hexdigest()[:12]}")


_CACHE = _cache_folder()
# Compiled code allocates nothing, so it can do without numba's reference counting (_nrt), which
# would cost more than the arithmetic of a step on the Boyan chain.
_OPTIONS = {"cache": True, "error_model": "numpy", "forceinline": True, "_nrt": False}


def _compile(function: Function, **options: Any) -> Function:
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE
    try:
        return numba.njit(**_OPTIONS, **options)(function)
    finally:
        numba.config.CACHE_DIR = theirs


def compiled(function: Function) -> Function:
    """Compile `function` on first use, and cache the result. It must not create arrays."""
    return _compile(function)


def compiled_view(function: Function) -> Function:
    """Like `compiled`, for a helper that returns arrays. Only compiled code may call it.

    Without reference counting, a slice that is handed back to Python becomes the whole array.
    """
    return _compile(function, inline="always")


def compiled_sum(function: Function) -> Function:
    """Like `compiled`, but the terms of a sum may be added several at a time."""
    return _compile(function, fastmath={"reassoc", "contract"})
