"""Draw the loads' own histories, each over its samples and against the first."""

from pathlib import Path

import numpy as np

from phasefatigue.case import Case
from phasefatigue.check.sketch import describe_load
from phasefatigue.loading.channels import Channels
from phasefatigue.pictures.plots import COLOURS, new_figure, plain, save_figure

# More samples than this are drawn as the band between their extremes, and thinned in a cross plot.
_MOST_DRAWN = 4000


def draw_channels(case: Case, channels: Channels, target: Path) -> None:
    factors, count = channels.factors, len(channels.names)
    along = np.arange(1, len(factors) + 1) if channels.times is None else channels.times
    figure, axes = new_figure(
        count, 2, figsize=(10, 0.6 + 1.9 * count), squeeze=False, width_ratios=[4, 1]
    )
    step = -(-len(factors) // _MOST_DRAWN)
    starts = np.arange(0, len(factors), step)
    drawn = np.r_[starts, factors.argmin(axis=0), factors.argmax(axis=0)]
    for index, (name, (left, right)) in enumerate(zip(channels.names, axes, strict=True)):
        signal, colour = factors[:, index], COLOURS[index % len(COLOURS)]
        ends = np.c_[np.minimum.reduceat(signal, starts), np.maximum.reduceat(signal, starts)]
        left.plot(along[starts].repeat(2), ends.ravel(), color=colour, lw=0.6)
        loads = "; ".join(describe_load(load) for load in case.loads if load.history == name)
        left.set_title(plain(loads), loc="left", fontsize="medium")
        left.set_ylabel("factor")
        if index:
            right.plot(factors[drawn, 0], signal[drawn], ".", color=colour, ms=1.5)
            right.set_xlabel(plain(channels.names[0].column or channels.names[0].file.name))
        else:
            right.set_axis_off()
    unit = f" [{channels.time_unit}]" if channels.time_unit else ""
    axes[-1, 0].set_xlabel("sample" if channels.times is None else f"time{unit}")
    save_figure(figure, target)
