"""Results as CSV, for a spreadsheet or for another plotting program."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .npz_files import FORMAT
from .results import Results
from .studies import CRITERIA
from .tuning import best, judged_episodes

SUFFIXES = ("-curves.csv", "-runs.csv", "-tuning.csv")


def sheets(results: Results) -> dict[str, bytes]:
    """The contents of each CSV file, by the end of its name."""
    tables = [_curves(results), _runs(results), *([_tuning(results)] if results.trials else [])]
    return {s: _csv(rows, results.fingerprint) for s, rows in zip(SUFFIXES, tables, strict=False)}


def _curves(results: Results) -> Iterator[tuple[Any, ...]]:
    yield (
        "method",
        "alpha0",
        "N0",
        "episode",
        "mean",
        "standard_error",
        "runs",
        "diverged",
        "cut_off",
    )
    for name, curves in results.curves.items():
        diverged = np.isinf(curves.values).sum(axis=0)
        cut_off = 0 * diverged if curves.cut_off is None else curves.cut_off.sum(axis=0)
        columns = (curves.episodes, curves.mean, curves.standard_error, diverged, cut_off)
        for *measured, lost, cut in zip(*columns, strict=True):
            yield name, *results.step_sizes[name], *measured, curves.runs, lost, cut


def _runs(results: Results) -> Iterator[tuple[Any, ...]]:
    yield "method", "seed", "episode", "value", "cut_off"
    for name, curves in results.curves.items():
        for (run, k), value in np.ndenumerate(curves.values):
            cut = curves.cut_off is not None and curves.cut_off[run, k]
            yield name, results.study.seeds[run], curves.episodes[k], value, int(cut)


def _tuning(results: Results) -> Iterator[tuple[Any, ...]]:
    study = results.study
    scores = (f"score_{criterion}" for criterion in CRITERIA)
    yield "method", "alpha0", "N0", *scores, "runs", "diverged", "cut_off", "chosen"
    for name, trials in results.trials.items():
        chosen = best(trials, *judged_episodes(study))
        for t in trials:
            found = (t.score(*judged_episodes(study, criterion)) for criterion in CRITERIA)
            counts = (study.tuning_runs, t.diverged, t.cut_off)
            yield name, *t.step_size, *found, *counts, int(t is chosen)


def _csv(rows: Iterable[tuple[Any, ...]], fingerprint: str) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for k, row in enumerate(rows):
        marks = (FORMAT, fingerprint) if k else ("format", "fingerprint")
        writer.writerow([*map(_cell, row), *marks])
    return text.getvalue().encode()


def _cell(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return "" if np.isnan(value) else f"{value:.7g}"
