"""The figures of a full-scale study. Each function takes its `Results`."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .. import checks
from ..checks import Array
from ..reproduction import Results
from ..reproduction.npz_files import FORMAT
from ..reproduction.protocol import LSTD, TD
from ..reproduction.studies import LARGER_P, PLANNERS, with_fixed_model, with_p
from .curves import draw_curve, mark_divergence, runs_note
from .isolation import isolate_plots
from .style import Picture, line_style, log_axis, png, round_ticks, title
from .tuning import tuning_grids

YLABELS = {"boyan": "RMS error", "mountain-car": "loss ‖A*θ − b*‖", "control": "steps"}


def _picture(results: Results, world: str, alt: str, height: float = 3.9) -> Picture:
    study = checks.instance("results", results, Results).study
    if study.world != world:
        raise ValueError(f"results must be those of {world!r}, not of {study.world!r}")
    picture = Picture(alt, height)
    variant = f"Variant: {study.about}. " if study.variant else ""
    picture.suptitle(variant + runs_note(study.runs).capitalize(), fontsize=9.5, color="#444444")
    return picture


def _label(results: Results, name: str) -> str:
    curves, notes = results.curves[name], []
    if name != LSTD:
        notes.append(results.step_sizes[name].label)
    if curves.diverged:
        notes.append(f"{curves.diverged} of {curves.runs} diverged")
    if curves.cut_off is not None and curves.cut_off.any():
        notes.append(f"{curves.cut_off.sum()} cut off")
    return name.split(",")[0] + (f" ({'; '.join(notes)})" if notes else "")


def _draw(
    ax: Axes,
    results: Results,
    names: Sequence[str],
    heading: str,
    span: tuple[int, int] | None = None,
) -> list[Line2D]:
    """The curves of `names` over a `span` of episodes, on a log axis that holds them."""
    first, last = span or (0, results.study.episodes)
    every = [results.curves[name] for name in names]
    means = np.concatenate([c.mean[(first <= c.episodes) & (c.episodes <= last)] for c in every])
    means = means[np.isfinite(means)]
    low, high = (means.min(), min(means.max(), 1e4 * means.min())) if len(means) else (1, 10)
    margin = max((high / low) ** 0.06, 1.04)
    log_axis(ax, "y", low / margin, high * margin)
    round_ticks(ax)
    ax.set(xlim=(first, last), xlabel="episode", ylabel=YLABELS[results.study.world])
    title(ax, heading)
    lines = [draw_curve(ax, c, line_style(name)) for name, c in zip(names, every, strict=True)]
    for name, line in zip(names, lines, strict=True):
        line.set_label(_label(results, name))
    return lines


def _tenths(results: Results, name: str) -> Array:
    """Each run's mean over each tenth of the episodes, or NaN once it diverged: (10, runs)."""
    means = np.array([results.per_run(name, *results.study.tenth(k)) for k in range(1, 11)])
    return np.where(np.isfinite(means), means, np.nan)


def _draw_tenths(ax: Axes, results: Results, name: str, tenths: Array, first: int = 1) -> Line2D:
    """The mean and its standard error in the middle of each tenth, from the `first` on."""
    middles = [np.mean(results.study.tenth(k)) for k in range(first, 11)]
    shown, style = tenths[first - 1 :], line_style(name)
    errors = shown.std(axis=1, ddof=1) / np.sqrt(shown.shape[1])
    ax.errorbar(middles, shown.mean(axis=1), errors, marker="o", markersize=4, capsize=3, **style)
    return Line2D([], [], label=_label(results, name), **style)


def _key_below(ax: Axes, lines: list[Line2D]) -> None:
    """For plots side by side whose methods have different step sizes."""
    look = {"frameon": False, "fontsize": 9, "handlelength": 2.6, "labelspacing": 0.25}
    ax.legend(handles=lines, loc="upper left", bbox_to_anchor=(0, -0.17), **look)


def chain(results: Results) -> Picture:
    """The paper's Figure 2 for the Boyan chain, beside its test with a fixed model."""
    alt = "Errors on the Boyan chain, with a learned model and with a fixed one"
    picture = _picture(results, "boyan", alt, 4.5)
    left, right = picture.row(1, 1)
    _key_below(left, _draw(left, results, [TD, *PLANNERS, LSTD], "Learned model, p = 1"))
    fixed = [TD, *map(with_fixed_model, PLANNERS)]
    _key_below(right, _draw(right, results, fixed, "Fixed, well-learned model, p = 1"))
    limits = [*left.get_ylim(), *right.get_ylim()]
    for ax in (left, right):
        ax.set_ylim(min(limits), max(limits))
        round_ticks(ax)
    return picture


def larger_p(results: Results) -> Picture:
    """The mean error on the chain as p grows, and the curves at the largest p."""
    alt = "The mean error on the Boyan chain against p, and the learning curves at p = 10"
    picture = _picture(results, "boyan", alt, 4.3)
    left, right = picture.row(1, 1)
    ps = (1, *LARGER_P)
    left.set(xlim=(0.5, ps[-1] + 0.5), xticks=ps, xlabel="p", ylabel="mean RMS error, all episodes")
    title(left, "More planning, with the best step size for each p")
    for kind in (TD, *PLANNERS):
        runs = np.array([results.per_run(kind if kind == TD else with_p(kind, p)) for p in ps])
        style, lost = line_style(kind), np.isinf(runs).any(axis=1)
        runs[lost] = np.nan
        error = runs.std(axis=1, ddof=1) / np.sqrt(runs.shape[1])
        left.errorbar(ps, runs.mean(axis=1), error, marker="o", markersize=4, capsize=3, **style)
        for p in np.compress(lost, ps):
            mark_divergence(left, p, style["color"])
    left.set_ylim(bottom=0)
    names = [TD, *(with_p(kind, ps[-1]) for kind in PLANNERS)]
    _key_below(right, _draw(right, results, names, f"The errors at p = {ps[-1]}"))
    return picture


def car_evaluation(results: Results) -> Picture:
    """The paper's Figure 2 for Mountain Car: the start, and the whole run."""
    picture = _picture(results, "mountain-car", "The loss on Mountain Car, early and throughout")
    left, middle, right = picture.row(1, 1, 1)
    # These two would lie under TD(0)'s curve, so they are drawn as their distance from it.
    *close, busiest = PLANNERS
    names, early = [TD, busiest, LSTD], results.study.tenth(1)[1]
    _draw(left, results, names, "The first tenth", (0, early))
    lines = _draw(middle, results, names, "The whole run")
    middle.set_ylabel("")
    td = _tenths(results, TD)
    lines += [
        _draw_tenths(right, results, name, 100 * (_tenths(results, name) / td - 1))
        for name in close
    ]
    right.axhline(0, **line_style(TD))
    right.set(xlim=(0, results.study.episodes), xlabel="episode", ylabel="loss above TD(0)'s, in %")
    title(right, "The other two, against TD(0)")
    picture.key(*lines)
    return picture


def car_work(results: Results) -> Picture:
    """The updates of θ, and the processor's time, in a run on Mountain Car."""
    alt = "The updates and the seconds that each method takes for a run on Mountain Car"
    picture = _picture(results, "mountain-car", alt, 2.5)
    names = [TD, *PLANNERS]
    millions = {name: results.curves[name].updates[:, -1] / 1e6 for name in names}
    labels = ("updates of θ in a run, in millions", "processor seconds for a run")
    for ax, numbers, label in zip(
        picture.row(1, 1), (millions, results.seconds), labels, strict=True
    ):
        for k, name in enumerate(names):
            mean, text = 0.0, "diverged"
            if not results.curves[name].diverged:
                mean, error = numbers[name].mean(), numbers[name].std(ddof=1)
                error /= np.sqrt(len(numbers[name]))
                ax.barh(k, mean, 0.6, xerr=error, color=line_style(name)["color"])
                text = f"{mean:.2g}" if mean < 100 else f"{mean:,.0f}"
            ax.annotate(text, (mean, k), (8, 0), textcoords="offset points", va="center", size=9)
        ax.margins(x=0.15)
        ax.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
        ax.set_yticks(range(len(names)), names)
    return picture


def control(results: Results) -> Picture:
    """The paper's Figure 3, with real Sarsa added: the whole run, and its second half enlarged."""
    alt = "Steps per episode in control, throughout and in the second half"
    picture = _picture(results, "control", alt)
    left, right = picture.row(1, 1)
    names, last = list(results.curves), results.study.episodes
    picture.key(*_draw(left, results, names, "Steps in each episode of the whole run", (1, last)))
    # Nearly all the learning is in the first few episodes, so they get most of the room.
    log_axis(left, "x", 1, last)
    left.set_xticks([e for e in np.outer((1, 10, 100, 1000), (1, 2, 5)).flat if e <= last])
    for name in names:
        _draw_tenths(right, results, name, _tenths(results, name), first=6)
    right.set(xlim=(last / 2, last), xlabel="episode", ylabel="steps")
    title(right, "The second half, averaged over each tenth")
    return picture


_FIGURES: Mapping[str, Mapping[str, Callable[[Results], Picture]]] = {
    "boyan": {".png": chain, "-p.png": larger_p},
    "mountain-car": {".png": car_evaluation, "-work.png": car_work},
    "control": {".png": control},
}
_TUNING = "-tuning.png"
SUFFIXES = (*dict.fromkeys(suffix for each in _FIGURES.values() for suffix in each), _TUNING)


def png_files(results: Results) -> dict[str, bytes]:
    """Every figure of a study, by the end of its file's name."""
    figures = {
        **_FIGURES[results.study.world],
        **({_TUNING: tuning_grids} if results.trials else {}),
    }
    marks = {"format": str(FORMAT), "fingerprint": results.fingerprint}
    files = {}
    for suffix, draw in figures.items():
        picture = draw(results)
        files[suffix] = png(picture.pixels(), notes={**marks, "Description": picture.alt})
    return files


isolate_plots(globals())
