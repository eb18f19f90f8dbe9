"""Running jobs on all the cores, and keeping each result as soon as it arrives."""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TypeAlias

import joblib
from threadpoolctl import threadpool_limits

from ..experiments import Loss
from ..experiments.progress import with_progress, without_progress
from ..files import write_atomically
from . import npz_files
from .jobs import Piece, Runs, TestSums
from .provenance import fingerprint, versions

Job: TypeAlias = Runs | TestSums


def _do(job: Job, loss: Loss | None) -> tuple[Job, Piece]:
    # With one BLAS thread, the rounding does not depend on how many cores a worker has.
    with threadpool_limits(1), without_progress():
        return job, job(loss)


def _key(job: Job) -> str:
    return fingerprint([asdict(job), versions()])


class JobStore:
    """Does each job once. Finished ones are files in `folder`, named after all their settings."""

    def __init__(self, folder: Path, workers: int = -1) -> None:
        self._folder, self._workers = folder, workers

    def finish(self, jobs: Iterable[Job], label: str, loss: Loss | None = None) -> None:
        """Do those of `jobs` that are not yet done, in order. Only this process writes files."""
        wanted = list(dict.fromkeys(jobs))
        to_do = [job for job in wanted if not self._has(job)]
        if not to_do:
            return
        self._folder.mkdir(parents=True, exist_ok=True)
        parallel = joblib.Parallel(
            self._workers, return_as="generator_unordered", batch_size=1, max_nbytes=None
        )
        done = parallel(joblib.delayed(_do)(job, loss) for job in to_do)
        counts = {"total": len(wanted), "initial": len(wanted) - len(to_do), "smoothing": 0}
        for job, piece in with_progress(done, "job", desc=label, delay=0, leave=True, **counts):
            write_atomically(self._path(job), npz_files.pack(piece, _key(job)))

    def read(self, job: Job) -> Piece:
        """The result of a finished job."""
        return npz_files.unpack(self._path(job), _key(job))

    def _has(self, job: Job) -> bool:
        try:
            self.read(job)
        except (FileNotFoundError, ValueError):
            return False  # a damaged file is simply made again
        return True

    def _path(self, job: Job) -> Path:
        return self._folder / f"{_key(job)}.npz"
