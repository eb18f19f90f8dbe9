"""Settings shared by the tests and by the kernels that nbval starts."""

import os

# A progress bar appears only on a slow machine, so it cannot be part of a saved output.
os.environ["LINDYNA_PROGRESS"] = "0"

# The workers already fill the cores, and BLAS's idle threads would spin against them.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ.setdefault(_name, "1")

_LONGEST = ("test_browser.py", "test_site.py", "test_grading.py", "test_assignments.py")


def pytest_collection_modifyitems(items):
    """Start the longest files first, so that the workers finish together."""
    items.sort(key=lambda item: item.path.name not in _LONGEST)
