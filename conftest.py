"""Settings shared by the tests and by the kernels that nbval starts."""

import os

# A progress bar appears only on a slow machine, so it cannot be part of a saved output.
os.environ["LINDYNA_PROGRESS"] = "0"
