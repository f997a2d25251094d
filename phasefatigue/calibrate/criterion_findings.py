"""The choice of a criterion, in words and as a picture."""

import numpy as np
from matplotlib.figure import Figure

from phasefatigue.calibrate.criterion import CriterionFit
from phasefatigue.case.damage import described
from phasefatigue.pictures.coupon_plots import label_log_axes
from phasefatigue.pictures.plots import COLOURS, add_legend, new_figure

_UNSAFE = 3


def describe_criterion(fit: CriterionFit) -> list[str]:
    chosen, tests = fit.chosen, fit.tests
    lines = [
        f"Criterion: {described(chosen.curve.criterion)}. {fit.reason}",
        f"  {'criterion':<14} {'off by':>7}   constants (each test predicted from the others)",
    ]
    for one in sorted(fit.candidates, key=lambda one: one.error):
        constants = ", ".join(f"{name} {_as_text(getattr(one.curve, name))}" for name in one.fitted)
        name = described(one.curve.criterion)
        lines.append(f"  {name:<14} {f'×{10**one.error:.2f}':>7}   {constants or 'none fitted'}")
    heads = " ".join(f"{head:>10}" for head in ("axial", "its mean", "shear", "its mean"))
    lines.append(f"  {heads} {'phase':>6} {'test life':>16} {'criterion':>12}")
    for test, life in zip(tests, fit.lives, strict=True):
        loads = " ".join(f"{value:>10.4g}" for value in (*test.axial[:2], *test.shear[:2]))
        measured = f"{'over ' * test.run_out}{test.cycles:.6g}"
        lines.append(f"  {loads} {360 * test.phase:>5.0f}° {measured:>16} {life:>12.5g}")
    failures = [
        (test, life) for test, life in zip(tests, fit.lives, strict=True) if not test.run_out
    ]
    factors = np.array([life / test.cycles for test, life in failures])
    within = ((factors >= 0.5) & (factors <= 2)).sum()
    lines.append(f"{within} of these {len(factors)} lives lie within a factor of 2.")
    if unsafe := (factors > _UNSAFE).sum():
        lines.append(
            f"warning: The criterion gives {unsafe} of them over {_UNSAFE} times too long."
        )
    if "normal_weight" in chosen.at_bound:
        lines.append("warning: normal_weight ended at its bound; check the shear and its units.")
    kinds = {test.kind for test in tests}
    if kinds != {"axial"} and "out of phase" not in kinds:
        lines.append("No test is out of phase, where lives may come out 2 to 3 times too long.")
    return lines


def _as_text(constant: float | tuple[tuple[float, float], ...]) -> str:
    if isinstance(constant, tuple):
        return " to ".join(f"{weight:g} at {cycles:,.0f} cycles" for cycles, weight in constant)
    return f"{constant:g}"


def draw_criterion(fit: CriterionFit) -> Figure:
    """An infinite life stands at the top."""
    figure, ax = new_figure()
    measured = np.array([test.cycles for test in fit.tests])
    finite = np.r_[measured, fit.lives[np.isfinite(fit.lives)]]
    ends = np.array([finite.min() / 2, min(2 * finite.max(), 100 * measured.max())])
    for factor, style in ((1, "-"), (2, "--"), (0.5, "--")):
        ax.loglog(ends, factor * ends, style, color="0.6", linewidth=0.8)
    kinds = np.array(["run-outs" if test.run_out else test.kind for test in fit.tests])
    for kind, marker, colour in zip(dict.fromkeys(kinds), "os^Dv", COLOURS, strict=False):
        x, y = measured[kinds == kind], fit.lives[kinds == kind].clip(max=ends[1])
        ax.plot(x, y, ">" if kind == "run-outs" else marker, color=colour, mfc="none", label=kind)
    ax.set(xlabel="Measured cycles", ylabel="Cycles by the criterion")
    label_log_axes(ax)
    add_legend(ax)
    return figure
