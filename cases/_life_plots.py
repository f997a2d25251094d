"""The table and the pictures of `validate_parts.py`."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
from _aluminium import KSI
from _notched_strengths import LIVES, Strength
from matplotlib.axes import Axes

import phasefatigue as pf

# For each offset of the notch, the centre and the radius of the hole that the test's crack reached.
HOLES = {1.6: (18, 10, 4), 0.8: (30, 0, 2), -1.6: (25, -10, 4)}


class Point(NamedTuple):
    tests: str
    test: str
    measured: float
    predicted: float


def by_set(points: list[Point]) -> dict[str, np.ndarray]:
    names = dict.fromkeys(point.tests for point in points)
    return {name: np.array([p[2:] for p in points if p.tests == name]).T for name in names}


def write_points(points: list[Point], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([Point._fields, *points])
    for name, (measured, predicted) in by_set(points).items():
        factors = predicted / measured
        counts = (f"{(np.abs(np.log(factors)) <= np.log(n)).sum()} within {n}" for n in (1.5, 2, 3))
        print(
            f"{name}: {len(factors)} tests, {', '.join(counts)}, {(factors > 3).sum()} over 3 "
            "times too long; predicted / measured "
            f"{np.median(factors):.2f} ({factors.min():.2f} to {factors.max():.2f})"
        )


def draw_lives(points: list[Point], strengths: list[Strength], path: Path) -> None:
    figure, axes = pf.plots.new_figure(1, 2, figsize=(10.5, 5))
    ax = axes.flat[0]
    _draw_strengths(axes.flat[1], strengths)
    ends = np.array([10, 3e7])
    for factor, dashes in ((1, "-"), (2, "--"), (1 / 2, "--"), (3, ":"), (1 / 3, ":")):
        ax.loglog(ends, factor * ends, dashes, color="0.55", linewidth=0.8)
    for (name, lives), marker in zip(by_set(points).items(), "so^DvP", strict=True):
        ax.loglog(
            *np.minimum(lives, ends[1]),
            marker,
            markersize=4.5,
            alpha=0.85,
            label=name,
            clip_on=False,
        )
    ax.set(xlabel="Measured life (cycles)", ylabel="Predicted life (cycles)", xlim=ends, ylim=ends)
    pf.plots.add_legend(ax)
    pf.plots.save_figure(figure, path)


def _draw_strengths(ax: Axes, strengths: list[Strength]) -> None:
    ends = np.array([20, 700])
    for factor, dashes in ((1, "-"), (1.2, "--"), (0.8, "--")):
        ax.loglog(ends, factor * ends, dashes, color="0.55", linewidth=0.8)
    for (form, marker), colour in zip(
        (("sheet", "o"), ("bar", "s")), pf.plots.COLOURS, strict=False
    ):
        for cycles, words, face in zip(LIVES, ("10⁵", "10⁷"), (colour, "none"), strict=True):
            rows = [row[-2:] for row in strengths if (row.form, row.cycles) == (form, cycles)]
            style = {"color": colour, "mfc": face, "ms": 4.5, "clip_on": False}
            ax.plot(*KSI * np.transpose(rows), marker, label=f"{form}, {words} cycles", **style)
    ax.set(xlabel="Handbook's notched strength (MPa)", ylabel="Predicted, ± 20 % (MPa)")
    ax.set(xlim=ends, ylim=ends)
    ticks = [20, 50, 100, 200, 500]
    ax.set_xticks(ticks, map(str, ticks))
    ax.set_yticks(ticks, map(str, ticks))
    ax.minorticks_off()
    pf.plots.add_legend(ax)


def draw_paths(paths: dict[float, tuple[np.ndarray, np.ndarray]], path: Path) -> None:
    """`paths` has the predicted and the measured points of each offset."""
    figure, ax = pf.plots.new_figure(figsize=(5.6, 4.4))
    angles = np.linspace(0, 2 * np.pi, 100)
    for colour, (offset, (predicted, measured)) in zip(
        pf.plots.COLOURS, paths.items(), strict=False
    ):
        x, y, radius = HOLES[offset]
        ax.fill(x + radius * np.cos(angles), y + radius * np.sin(angles), color="0.85")
        ax.plot(*measured, "o", color=colour, markersize=3, fillstyle="none")
        ax.plot(*predicted, color=colour, label=f"notch at y = {offset:g}")
        gap = np.hypot(predicted[0, -1] - x, predicted[1, -1] - y) - radius
        print(f"Offset {offset:g}: the last tip is {gap:.2f} from the test's hole")
    ax.set(xlabel="x (mm)", ylabel="y (mm)", aspect="equal", xlim=(6, 34), ylim=(-11, 11))
    ax.set_title("Lines are predicted; circles were measured by Wagner et al.", fontsize="small")
    pf.plots.add_legend(ax)
    pf.plots.save_figure(figure, path)
