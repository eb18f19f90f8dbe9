"""From a study to its results."""

import functools
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from .. import checks
from ..experiments import Loss, TDUpdateNorm
from ..theory.least_squares import Sums
from . import tuning
from .job_store import JobStore
from .jobs import Piece, Runs, TestSums
from .protocol import GAMMA, LSTD, MG, PWMA, TEST_SEED
from .results import Results, curves_in, shipped
from .studies import Study
from .tuning import Setting, StepSize

_TEST_EPISODES_A_JOB, _CHAIN_RUNS_A_JOB = 10_000, 15


def reproduce(
    study: Study, folder: str | os.PathLike[str], *, tune: bool = False, workers: int = -1
) -> Results:
    """Run `study`, with the step sizes of the shipped results unless you ask it to `tune`.

    Each finished job is kept in `folder`, so that a second call goes on where the first stopped.
    `workers` is joblib's `n_jobs`, and `joblib.parallel_config` chooses where the jobs run.
    """
    checks.instance("study", study, Study)
    if checks.integer("workers", workers, -1) == 0:
        raise ValueError("workers must be at least 1, or -1 for one on each core")
    step_sizes = {} if tune else shipped_step_sizes(study)
    store = JobStore(Path(folder), workers)
    run = functools.partial(_run, store, study, _loss(store, study))
    trials = {}
    if tune:
        stand_ins = {name: study.tuned_as.get(name, m) for name, m in study.methods.items()}
        stand_ins.pop(LSTD, None)
        found = tuning.search(
            study,
            list(stand_ins.values()),
            lambda settings: list(map(curves_in, run(settings, study.tuning_seeds, "tuning"))),
        )
        for name, method in stand_ins.items():
            step_sizes[name] = tuning.best(found[method], *tuning.judged_episodes(study)).step_size
            if method == study.methods[name]:
                trials[name] = found[method]
    step_sizes = {name: step_sizes.get(name, StepSize()) for name in study.methods}
    settings = [(method, step_sizes[name]) for name, method in study.methods.items()]
    pieces = dict(zip(study.methods, run(settings, study.seeds, "runs"), strict=True))
    return Results.of(study, step_sizes, pieces, trials)


def shipped_step_sizes(study: Study) -> dict[str, StepSize]:
    """What tuning chose for the methods of `study`, when it was run at full scale."""
    results = shipped(study.name)
    if not study.methods.items() <= results.study.methods.items():
        raise ValueError("study has methods that the shipped results lack: pass tune=True")
    return {name: results.step_sizes[name] for name in study.methods}


def _loss(store: JobStore, study: Study) -> Loss | None:
    if not study.test_episodes:
        return None
    left = range(study.test_episodes, 0, -_TEST_EPISODES_A_JOB)
    jobs = [TestSums(TEST_SEED + k, min(n, _TEST_EPISODES_A_JOB)) for k, n in enumerate(left)]
    store.finish(jobs, f"{study.name}, test episodes")
    parts = (Sums(**{**p, "n_features": int(p["n_features"])}) for p in map(store.read, jobs))  # type: ignore[arg-type]
    return TDUpdateNorm.of_sums(functools.reduce(Sums.plus, parts), study.test_episodes, GAMMA)


def _run(
    store: JobStore,
    study: Study,
    loss: Loss | None,
    settings: Sequence[Setting],
    seeds: range,
    stage: str,
) -> list[Piece]:
    """For each setting, the runs of all the seeds together."""
    size = _CHAIN_RUNS_A_JOB if study.world == "boyan" else 1
    groups = [tuple(seeds[k : k + size]) for k in range(0, len(seeds), size)]
    scale = (study.episodes, study.test_episodes)
    jobs = [
        [Runs(study.world, method, *step_size, group, *scale) for group in groups]
        for method, step_size in settings
    ]
    # Seed by seed, so that the progress bar's estimate is good. In each, the long jobs go first.
    order = sorted(
        (job for row in jobs for job in row),
        key=lambda job: (job.seeds, -job.method.p * {MG: 4, PWMA: 2}.get(job.method.agent, 1)),
    )
    store.finish(order, f"{study.name}, {stage}", loss)
    return [_joined([store.read(job) for job in row]) for row in jobs]


def _joined(pieces: Sequence[Mapping[str, np.ndarray]]) -> Piece:
    whole = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    return {**whole, "episodes": pieces[0]["episodes"]}
