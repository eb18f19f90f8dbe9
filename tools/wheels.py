"""Where requirements.txt has wheels. Elsewhere pip would try to build LLVM or SciPy, and fail."""

import platform
import sys
import sysconfig

# The first and last minor version of Python 3. docs/running.md says how these were found.
USUAL, INTEL_MAC, ARM_WINDOWS = (11, 14), (11, 13), (12, 14)


def advice() -> str:
    """Which Python to use instead of this one, or "" if this one will do."""
    where, (first, last), also = "", USUAL, ""
    if sys.platform == "darwin" and platform.machine() == "x86_64":
        where, (first, last) = " on an Intel Mac", INTEL_MAC
        also = " If this Mac has an Apple chip, a Python made for that chip will also do."
    elif sysconfig.get_platform() == "win-arm64":
        where, (first, last) = " on Windows for Arm", ARM_WINDOWS

    if sys.maxsize < 2**32:
        this = "a 32-bit Python"
    elif sys.implementation.name != "cpython":
        this = platform.python_implementation()
    elif not first <= sys.version_info[1] <= last:
        this = f"Python 3.{sys.version_info[1]}"
    else:
        return ""
    command = f"py -3.{last}" if sys.platform == "win32" else f"python3.{last}"
    return (
        f"The course's packages are not all built for {this}{where}, so nothing was installed.\n"
        f"Use a 64-bit Python from 3.{first} to 3.{last}, such as python.org's.{also} "
        f"For example:\n\n    {command} run.py"
    )
