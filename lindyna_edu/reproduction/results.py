"""A study's results, and the pair of files that holds them: NAME.json and NAME.npz."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from .. import checks
from ..checks import Array
from ..experiments import Curves
from ..experiments.comparison import agent_seed
from ..experiments.control import MAX_STEPS
from . import npz_files, protocol
from .jobs import Piece
from .measures import mean_over
from .provenance import fingerprint, versions
from .studies import CRITERIA, Study
from .tuning import StepSize, Trial

SHIPPED = Path(__file__).parent / "shipped"
KIND = "lindyna-edu results"


def curves_in(piece: Piece) -> Curves:
    """The runs in a job's result. Their `updates` are known at the last measurement only."""
    updates = np.full(piece["values"].shape, np.nan)
    updates[:, -1] = piece["updates"]
    return Curves(piece["episodes"], piece["values"].astype(float), updates, piece.get("cut_off"))


def settings_of(study: Study, tuned: bool) -> dict[str, Any]:
    """All that goes into a study's results, as JSON holds it."""
    seeds: dict[str, Any] = {"runs": list(study.seeds), "agent": f"{agent_seed(0)} + the run's"}
    fixed: dict[str, Any] = {"gamma": protocol.GAMMA, "N0s": protocol.N0S}
    if tuned:
        seeds["tuning"] = list(study.tuning_seeds)
    if study.world == "boyan":
        seeds["fixed model"], fixed["model episodes"] = protocol.MODEL_SEED, protocol.MODEL_EPISODES
    elif study.world == "mountain-car":
        seeds["test episodes, from"], fixed["noise"] = protocol.TEST_SEED, protocol.NOISE
    else:
        fixed.update(epsilon=protocol.EPSILON, max_steps=MAX_STEPS)
    parts = {"study": asdict(study), "tuned": tuned, "seeds": seeds, "versions": versions()}
    parts["constants"] = {**fixed, "criterion": CRITERIA[study.criterion]}
    return json.loads(json.dumps(parts))


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """By method's name: its `curves`, `step_sizes`, processor `seconds` a run, and tuning `trials`.

    `settings` has the study again, with its seeds and the versions of the software that ran it.
    """

    study: Study
    curves: dict[str, Curves]
    step_sizes: dict[str, StepSize]
    seconds: dict[str, Array]
    trials: dict[str, list[Trial]]
    settings: dict[str, Any]

    @classmethod
    def of(
        cls,
        study: Study,
        step_sizes: dict[str, StepSize],
        pieces: dict[str, Piece],
        trials: dict[str, list[Trial]],
        settings: dict[str, Any] | None = None,
    ) -> Self:
        """The results in these jobs' `pieces`, which were made just now unless `settings` says."""
        curves = {name: curves_in(piece) for name, piece in pieces.items()}
        seconds = {name: piece["seconds"] for name, piece in pieces.items()}
        settings = settings or settings_of(study, tuned=bool(trials))
        return cls(study, curves, step_sizes, seconds, trials, settings)

    @property
    def fingerprint(self) -> str:
        """A digest of the settings. Every file of these results carries it."""
        return fingerprint([self.settings, self.step_sizes])

    def per_run(self, name: str, first: int = 1, last: int | None = None) -> Array:
        """Each run's mean loss, or mean steps, over episodes first to last. Shape (runs,)."""
        curves = self.curves[checks.choice("name", name, self.curves)]
        last = self.study.episodes if last is None else last
        return mean_over(curves.episodes, curves.values, first, last)

    def __repr__(self) -> str:
        study = self.study
        return f"<Results of {study.name}: {study.runs} runs of {study.episodes:,} episodes>"


def encode(results: Results) -> tuple[dict[str, Any], bytes]:
    """What goes into NAME.json, and into NAME.npz, where method k's arrays are named "k/..."."""
    arrays: Piece = {}
    methods = []
    for k, (name, curves) in enumerate(results.curves.items()):
        trials = results.trials.get(name, [])
        own: Piece = {"episodes": curves.episodes, "values": curves.values.astype(np.float32)}
        own.update(updates=curves.updates[:, -1], seconds=results.seconds[name])
        if curves.cut_off is not None:
            own["cut_off"] = curves.cut_off
        if trials:
            own["trial_episodes"] = trials[0].episodes
            own["trials"] = np.array([(t.mean, t.standard_error) for t in trials], np.float32)
            own["trial_settings"] = np.array(
                [(*t.step_size, t.diverged, t.cut_off) for t in trials]
            )
        arrays.update({f"{k}/{key}": value for key, value in own.items()})
        methods.append({"name": name, **results.step_sizes[name]._asdict()})
    record = {"kind": KIND, "format": npz_files.FORMAT, "fingerprint": results.fingerprint}
    record.update(finished=True, methods=methods, settings=results.settings)
    return record, npz_files.pack(arrays, results.fingerprint)


def read_record(path: Path) -> dict[str, Any]:
    """The contents of NAME.json, if it is one of ours."""
    try:
        record = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict) or record.get("kind") != KIND:
        raise ValueError(f"{path} is damaged, or is not a file of results")
    npz_files.check_format(path, record.get("format"))
    return record


def load(path: str | os.PathLike[str]) -> Results:
    """The results that `lindyna-edu reproduce` saved, from their file such as "DIR/boyan.json"."""
    path = Path(path)
    if path.is_dir():
        raise ValueError(f"path must name one file of results, such as {path / 'boyan.json'}")
    record = read_record(path)
    if not record.get("finished"):
        raise ValueError(f"{path} was not finished: run the same command again")
    try:
        arrays = npz_files.unpack(path.with_suffix(".npz"), record["fingerprint"])
        step_sizes, pieces, trials = {}, {}, {}
        for k, method in enumerate(record["methods"]):
            name, prefix = method["name"], f"{k}/"
            own = {key[len(prefix) :]: a for key, a in arrays.items() if key.startswith(prefix)}
            step_sizes[name], pieces[name] = StepSize(method["alpha0"], method["N0"]), own
            if "trials" in own:
                trials[name] = _trials_in(own)
        study = Study.from_dict(record["settings"]["study"])
        results = Results.of(study, step_sizes, pieces, trials, record["settings"])
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"{path} is damaged: {error!r}") from error
    if results.fingerprint != record["fingerprint"]:
        raise ValueError(f"{path} has been edited: its settings are not those of its curves")
    return results


def _trials_in(own: Piece) -> list[Trial]:
    episodes = own["trial_episodes"]
    rows = zip(own["trial_settings"].tolist(), own["trials"].astype(float), strict=True)
    return [
        Trial(StepSize(alpha0, int(N0)), episodes, mean, error, int(diverged), int(cut_off))
        for (alpha0, N0, diverged, cut_off), (mean, error) in rows
    ]


def shipped(name: str) -> Results:
    """Our own full-scale results for a world, such as "boyan", or a variant: "boyan-final"."""
    names = sorted(path.stem for path in SHIPPED.glob("*.json"))
    return load(SHIPPED / f"{checks.choice('name', name, names)}.json")
