"""The cycles of a vector that wanders, as the strain does under independent loads.

The four-point rule closes few loops of such a path, and so loses its largest cycles. Here each
principal axis of the path is counted as a scalar. A cycle counts with the squared cosine between
its range and that axis, so one in proportion counts exactly once, whichever way it points.
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from phasefatigue.jit import kernel
from phasefatigue.loading.rainflow import Indices
from phasefatigue.material.tensor import Array

if TYPE_CHECKING:
    from phasefatigue.initiation.history import CountedCycles, Counting

# An axis along which a path spans less than this share of its widest is left out.
_NARROW = 0.02
# Half a circle is longer than its chord by the root of 1 plus this.
_CIRCLE = math.pi**2 / 4 - 1


def count_by_axes(signal: Array, count: "Counting") -> "CountedCycles":
    """`signal` is by point, row and component, and `count` counts scalars."""
    own = slice(count.earlier if count.steady else 0, None)  # the rows that set the axes
    centred = np.ascontiguousarray(signal - signal[:, own].mean(axis=1, keepdims=True))
    across = centred.transpose(0, 2, 1)
    axes = np.linalg.eigh(across[..., own] @ centred[:, own])[1][..., ::-1]
    along = axes.transpose(0, 2, 1) @ across
    spans = np.ptp(along, axis=2)
    wide = spans > _NARROW * spans.max(axis=1, keepdims=True)
    found = []
    for axis in np.union1d(0, np.flatnonzero(wide.any(axis=0))):
        levels = along[:, axis] * wide[:, axis, None]
        cycles = count(levels)
        shares, ratios = np.zeros(cycles.counts.shape), np.ones(cycles.counts.shape)
        # A loop is seen along two axes, and only the first bears its length.
        _shapes(centred, levels, cycles.first, cycles.second, axis == 0, shares, ratios)
        found.append(replace(cycles, counts=cycles.counts * shares, path_ratio=ratios))
    names = "first", "second", "counts", "path_ratio", "when"
    joined: dict[str, Any] = {
        name: np.hstack([getattr(cycles, name) for cycles in found]) for name in names
    }
    return replace(found[0], **joined)


@kernel
def _shapes(
    paths: Array,
    levels: Array,
    first: Indices,
    second: Indices,
    with_ratios: bool,
    shares: Array,
    ratios: Array,
) -> None:
    """Each cycle's squared cosine, and the path ratio of an ellipse that strays as far."""
    for point in range(len(paths)):
        path = paths[point]
        for cycle in range(first.shape[1]):
            a, b, chord = first[point, cycle], second[point, cycle], 0.0
            for k in range(path.shape[1]):
                chord += (path[b, k] - path[a, k]) ** 2
            if chord == 0:
                continue
            shares[point, cycle], widest = (levels[point, b] - levels[point, a]) ** 2 / chord, 0.0
            for row in range(a + 1, b if with_ratios else 0):
                square = onward = 0.0
                for k in range(path.shape[1]):
                    step = path[row, k] - path[a, k]
                    square += step * step
                    onward += step * (path[b, k] - path[a, k])
                widest = max(widest, square - onward * onward / chord)
            ratios[point, cycle] = math.sqrt(1 + _CIRCLE * min(4 * widest / chord, 1.0))


def path_ratios(chords: Array, steps: Array) -> Array:
    """As in a count, for cycles that are known only by a few `steps` from their starts."""
    squares = (chords**2).sum(axis=-1).clip(1e-300)
    onward = (steps @ chords[..., None])[..., 0]
    widest = ((steps**2).sum(axis=-1) - onward**2 / squares[..., None]).max(axis=-1)
    return np.sqrt(1 + _CIRCLE * (4 * widest / squares).clip(0.0, 1.0))
