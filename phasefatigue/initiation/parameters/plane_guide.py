"""What tells the search where to look: axes that never turn, or a few cycles that stand for all."""

import math

import numpy as np

from phasefatigue.initiation.history import CountedCycles, Counting, StressHistory
from phasefatigue.initiation.parameters.plane_cycles import Tally, Vector, tangents
from phasefatigue.initiation.tensors import TO_DEVIATOR
from phasefatigue.jit import inlined, kernel
from phasefatigue.loading.rainflow import Indices
from phasefatigue.material.principal import principal_direction, principal_values
from phasefatigue.material.tensor import Array, Tensor, add, load, scale

# Axes count as fixed if no shear on them exceeds this share of the largest component.
_FIXED = 1e-3
# A guide draws a cycle for every so many rows, and between these numbers. It keeps only their ends.
_ONE_IN, _FEWEST_DRAWN, _MOST_DRAWN = 16, 8, 64
# Out of step it follows them through so many rows, if a long history makes that cheap.
_LOOP_ROWS, _LONG = 13, 1500
# A path that adds one loop has at most so many cycles and half cycles. The loop is drawn alone,
# with so many rows.
_ONE_LOOP, _ONE_LOOP_ROWS = 5, 33
# A shorter history is its own guide.
_FEWEST_ROWS = 32


def no_cycles(room: int, rows: int) -> CountedCycles:
    ends, counts = np.zeros((1, room), np.int64), np.zeros((1, room))
    return CountedCycles(ends, ends, counts, counts, ends, rows)


def guide_cycles(history: StressHistory) -> tuple[CountedCycles, int, int]:
    """Those to draw from, how many to draw, and the most rows that they can take."""
    cycles, rows = history.counting, history.stress.shape[1]
    if rows < _FEWEST_ROWS:
        return no_cycles(0, rows), 0, 0
    if isinstance(cycles, Counting):
        cycles = history.count(history.strain @ TO_DEVIATOR)
    drawn = min(max(rows // _ONE_IN, _FEWEST_DRAWN), _MOST_DRAWN)
    follows = rows >= _LONG and cycles is not history.counting
    return cycles, drawn, drawn * _LOOP_ROWS if follows else max(2 * drawn, _ONE_LOOP_ROWS)


@inlined
def _between(tensor: Tensor, a: Vector, b: Vector) -> float:
    return (
        a[0] * (tensor[0] * b[0] + tensor[3] * b[1] + tensor[5] * b[2])
        + a[1] * (tensor[3] * b[0] + tensor[1] * b[1] + tensor[4] * b[2])
        + a[2] * (tensor[5] * b[0] + tensor[4] * b[1] + tensor[2] * b[2])
    )


@inlined
def turned(a: Vector, b: Vector, angle: float) -> Vector:
    """From the unit vector `a` toward `b`, which is square to it."""
    c, s = math.cos(angle), math.sin(angle)
    return c * a[0] + s * b[0], c * a[1] + s * b[1], c * a[2] + s * b[2]


@inlined
def _largest(tensors: Array) -> tuple[int, float]:
    """The row with the largest component, and its size."""
    found, most = 0, 1e-300
    for row in range(len(tensors)):
        for k in range(6):
            if abs(tensors[row, k]) > most:
                found, most = row, abs(tensors[row, k])
    return found, most


@kernel
def fixed_axes(stress: Array, strain: Array) -> tuple[bool, Vector, Vector, Vector]:
    """Whether all the rows have the same principal axes, and these."""
    (row, most), (_, most_strain) = _largest(stress), _largest(strain)
    # Where two principal stresses are equal, the strains may tell the axes apart.
    mixed = add(scale(1 / most, load(stress, row)), 0.37 / most_strain, load(strain, row))
    first, middle, last = principal_values(mixed)
    a = principal_direction(mixed, first if first - middle > middle - last else last)
    if not abs(a[0] ** 2 + a[1] ** 2 + a[2] ** 2 - 1) < 1e-6:  # all three are equal
        a = 1.0, 0.0, 0.0
    u, v = tangents(a)
    angle = math.atan2(2 * _between(mixed, u, v), _between(mixed, u, u) - _between(mixed, v, v))
    b, c = turned(u, v, angle / 2), turned(u, v, (angle + math.pi) / 2)
    for tensors, size in ((stress, most), (strain, most_strain)):
        for row in range(len(tensors)):
            t = load(tensors, row)
            shear = max(abs(_between(t, a, b)), abs(_between(t, b, c)), abs(_between(t, a, c)))
            if shear > _FIXED * size:
                return False, a, b, c
    return True, a, b, c


@inlined
def is_one_loop(counts: Array) -> bool:
    total, found = 0.0, 0
    for count in counts:
        total, found = total + count, found + (count > 0)
    return 0.75 < total < 1.25 and found <= _ONE_LOOP


@inlined
def _square(strain: Array, a: int, b: int) -> float:
    total = 0.0
    for k in range(6):
        total += (1 + (k > 2)) * (strain[b, k] - strain[a, k]) ** 2
    return total


@kernel
def draw_guide(
    stress: Array,
    strain: Array,
    cycles: tuple[Indices, Indices, Array],
    guide: tuple[Array, Array, Tally],
) -> int:
    """Fill the guide with loops, each drawn with a chance like its damage. Gives their rows."""
    (first, second, counts), (to_stress, to_strain, tally) = cycles, guide
    drawn, total = tally.ends.shape[2], 0.0
    for cycle in range(len(counts)):
        total += max(counts[cycle], 0.0) * _square(strain, first[cycle], second[cycle]) ** 3
    for loop in range(drawn):
        tally.values[0, 0, loop] = 0.0
    each = _LOOP_ROWS if drawn * _LOOP_ROWS <= len(to_stress) else 2
    if tally.whole_loops and is_one_loop(counts):
        drawn, each = min(drawn, 1), _ONE_LOOP_ROWS
    loops, marks, harm = 0, 0, 0.0
    for cycle in range(len(counts) if total > 0 else 0):
        a, b = first[cycle], second[cycle]
        weight = _square(strain, a, b) ** 3
        harm += max(counts[cycle], 0.0) * weight
        times = min(int(harm / total * drawn + 0.5), drawn) - marks
        if not times:
            continue
        tally.values[0, 0, loops], marks = times * total / (drawn * weight), marks + times
        # Out of step, the way there is taken to be as long as the way back.
        start = a if each == 2 else max(2 * a - b, 0)
        rows = min(each, b - start + 1) if each > 2 else 2
        top = tally.ends[1, 0, loops - 1] + 1 if loops else 0
        tally.ends[0, 0, loops], tally.ends[1, 0, loops] = top, top + rows - 1
        for k in range(rows):
            row = start + int((b - start) * k / (rows - 1) + 0.5) if k < rows - 1 else b
            for j in range(6):
                to_stress[top + k, j], to_strain[top + k, j] = stress[row, j], strain[row, j]
        loops += 1
    return tally.ends[1, 0, loops - 1] + 1 if loops else 0
