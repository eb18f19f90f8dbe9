"""Learning curves, with their standard errors and their divergences."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..checks import Array
from ..experiments import Curves
from .style import Picture, line_style, log_axis, title


def _places(curves: Curves, by_updates: bool) -> Array:
    return curves.updates.mean(axis=0) if by_updates else curves.episodes


def mark_divergence(ax: Axes, x: float, color: str) -> None:
    """A cross on the top edge, at `x`."""
    x = np.clip(x, *ax.get_xlim())
    cross = {"marker": "X", "markersize": 10, "markeredgecolor": "white", "color": color}
    ax.plot([x], [0.97], transform=ax.get_xaxis_transform(), clip_on=False, zorder=5, **cross)  # type: ignore[arg-type]


def draw_curve(ax: Axes, curves: Curves, style: dict[str, Any], by_updates: bool = False) -> Line2D:
    """The mean, a band of one standard error, and a cross where a diverging curve leaves."""
    x, mean = _places(curves, by_updates), curves.mean
    known = np.isfinite(mean)
    x, mean, error = x[known], mean[known], curves.standard_error[known]
    if curves.runs > 1:
        low = np.maximum(mean - error, 1e-12)
        ax.fill_between(x, low, mean + error, color=style["color"], alpha=0.2, linewidth=0)
    if curves.diverged:
        visible = x[mean <= ax.get_ylim()[1]]
        mark_divergence(ax, visible[-1] if len(visible) else 0, style["color"])
    return ax.plot(x, mean, **style)[0]


def draw_ghost(ax: Axes, curves: Curves, name: str, by_updates: bool = False) -> None:
    """The mean alone, thin and faint."""
    faint = {"linewidth": 1.0, "alpha": 0.35, "zorder": 1}
    ax.plot(_places(curves, by_updates), curves.mean, color=line_style(name)["color"], **faint)  # type: ignore[arg-type]


def runs_note(runs: int) -> str:
    """What a curve of this many runs shows."""
    return "one run" if runs == 1 else f"mean of {runs} runs ± standard error"


def learning_curves(curves: Mapping[str, Curves], ylabel: str = "RMS error") -> Picture:
    """One curve for each named method, on a logarithmic axis."""
    picture = Picture(f"{ylabel} by episode, for {'; '.join(curves)}", height=3.5)
    (ax,) = picture.row(1)
    means = np.concatenate([curve.mean for curve in curves.values()])
    means = means[np.isfinite(means) & (means > 0)]
    low, high = (means.min(), means.max()) if len(means) else (1.0, 10.0)
    low = 10 ** np.floor(np.log10(low))
    log_axis(ax, "y", low, min(1.5 * high, 1e6 * low))
    if high < 50 * low:
        ax.set_yticks([step * low for step in (1, 2, 5, 10, 20, 50) if step * low < 1.5 * high])
    lines: list[Line2D] = []
    colours: list[str] = []
    for k, (name, curve) in enumerate(curves.items()):
        style = line_style(name, k)
        if style["color"] in colours:  # a second setting of one method
            style.update(
                marker="os^v"[colours.count(style["color"]) % 4], markersize=4, linewidth=1
            )
            style.update(markevery=max(1, len(curve.episodes) // 20))
        colours.append(style["color"])
        ax.set_xlim(curve.episodes[0], max(ax.get_xlim()[1], curve.episodes[-1]))
        lines.append(draw_curve(ax, curve, style))
        note = f" ({curve.diverged} diverged)" if curve.diverged else ""
        lines[-1].set_label(name + note)
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.set(xlabel="episode", ylabel=ylabel)
    title(ax, runs_note(min(curve.runs for curve in curves.values())).capitalize())
    picture.key(*lines)
    return picture
