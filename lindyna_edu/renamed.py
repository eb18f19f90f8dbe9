"""The names that released programs and saved pickles use for what has since been renamed."""

import pkgutil
import sys
from types import ModuleType

# Old name: new name, within the package. A module comes before the names inside it.
RENAMED = {
    "agents.base.Planner": "agents.slots.Planner",
    "agents.evaluation": "agents.prediction",
    "agents.evaluator": "agents.predictor",
    "experiments.evaluation": "experiments.comparison",
    "reproduction.archives": "reproduction.npz_files",
    "reproduction.folder": "reproduction.output_folder",
    "reproduction.sheets": "reproduction.csv_files",
    "reproduction.tables": "reproduction.reports",
    "reproduction.workshop": "reproduction.job_store",
    "reproduction.workshop.Workshop": "reproduction.job_store.JobStore",
}


def keep_old_names(package: str) -> None:
    """Make each old name in `package` stand for the new one. Its `__init__.py` ends with this call.

    Python imports a package before it looks for a module in it, so that is always soon enough.
    """
    for old, new in RENAMED.items():
        old = f"{__package__}.{old}"
        if old.startswith(f"{package}."):
            target = pkgutil.resolve_name(f"{__package__}.{new}")
            parent, _, name = old.rpartition(".")
            setattr(sys.modules[parent], name, target)
            if isinstance(target, ModuleType):
                sys.modules[old] = target
