"""Find, at each point, the plane that takes the most damage."""

import math

import numpy as np

from phasefatigue.initiation.history import CountedCycles, Counting, StressHistory
from phasefatigue.initiation.parameters.plane_cycles import (
    PlaneLaw,
    Tally,
    Terms,
    Vector,
    damage_on_plane,
    tangents,
)
from phasefatigue.initiation.parameters.plane_guide import (
    draw_guide,
    fixed_axes,
    guide_cycles,
    is_one_loop,
    no_cycles,
    turned,
)
from phasefatigue.jit import inlined, kernel
from phasefatigue.loading.rainflow import Indices
from phasefatigue.material.tensor import Array

# The first planes lie about 20° apart, and the peaks of a parameter at least twice that.
_FIRST_PLANES = 48
# The climbs start from so many of the worst of them, no two of which are neighbours.
_CLIMBS, _NEIGHBOURS = 6, math.cos(math.radians(25))
# A first plane may miss its peak by 6 % of the parameter, which is at most this much damage.
_HOPELESS = 0.2
# A climb looks around by these angles. It goes on to the finer ones only while it has this share
# of the worst damage so far.
_ANGLES, _RIVAL = tuple(math.radians(angle) for angle in (9.0, 3.0, 1.0)), 0.85
_MOST_MOVES = 4
# A peak of a guide is climbed on the whole history, by these angles, if it has this share there.
_GUIDED_ANGLES, _GUIDED_RIVAL = (math.radians(7.0), math.radians(2.0)), 0.6
_SAME_PEAK = math.cos(math.radians(8.0))
# Between fixed axes, the quarter circles are first tried in so many steps.
_ARC_STEPS, _ARC_ANGLES = 4, (math.radians(7.5), math.radians(1.5))
# Of planes whose damage agrees to this, the first is kept, so that rounding chooses none.
_ALIKE = 1e-7

type Axes = tuple[Vector, Vector, Vector]


def spread_normals(count: int) -> Array:
    """Evenly over a hemisphere, on Fibonacci's spiral."""
    z, turn = (np.arange(count) + 0.5) / count, np.arange(count) * math.pi * (3 - math.sqrt(5))
    return np.c_[np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z]


_FIRST_NORMALS = spread_normals(_FIRST_PLANES)


def critical_planes(history: StressHistory, law: PlaneLaw) -> tuple[Array, Array]:
    """The damage on that plane by point and row, and its normal by point."""
    stress, strain = (np.ascontiguousarray(t, float) for t in (history.stress, history.strain))
    damage, normals = np.zeros(stress.shape[:2]), np.zeros((len(stress), 3))
    cycles, drawn, rows = guide_cycles(history)
    ends = (np.ascontiguousarray(end, np.int64) for end in (cycles.first, cycles.second))
    to_draw = *ends, np.ascontiguousarray(cycles.counts, float)
    tally = tally_for(history.counting, stress.shape[1], law)
    guide = *np.zeros((2, rows, 6)), tally_for(no_cycles(drawn, rows), rows, law, not tally.shared)
    first = _FIRST_NORMALS, np.empty(_FIRST_PLANES)
    # A vector that goes round one loop closes its cycles unevenly, and its main axis does not.
    tallies = tally, tally._replace(irregular=True)
    _search_each(stress, strain, law, tallies, to_draw, guide, first, damage, normals)
    return damage, normals


def tally_for(
    count: Counting | CountedCycles, rows: int, law: PlaneLaw, whole_loops: bool = False
) -> Tally:
    terms = Terms(*np.add(law.terms, law.other_terms))
    counting = count if isinstance(count, Counting) else Counting(0, np.ones(rows))
    *settings, ends, values, scratch = counting.arguments(1, rows)
    if not isinstance(count, Counting):
        ends = np.array([count.first, count.second, count.when], np.int64)
        values = np.array([count.counts], float)
    # A parameter counts the strains that it holds: the normal one, the two shears, or all three.
    signal = np.zeros(
        (1, rows, bool(terms.epsilon_sigma) + 2 * bool(terms.gamma or terms.gamma_tau))
    )
    room = np.zeros((rows + 1, 6)), signal, np.zeros(rows)
    kinds = count is not counting, whole_loops, bool(counting.irregular)
    return Tally._make((*kinds, *settings, ends, values, scratch, *room))


@inlined
def _tilted(n: Vector, along: float, across: float) -> Vector:
    u, v = tangents(n)
    scale = 1 / math.sqrt(1 + along**2 + across**2)
    return (
        scale * (n[0] + along * u[0] + across * v[0]),
        scale * (n[1] + along * u[1] + across * v[1]),
        scale * (n[2] + along * u[2] + across * v[2]),
    )


@inlined
def _beats(damage: float, other: float) -> bool:
    return damage > other + _ALIKE * abs(other)


@inlined
def _summit(behind: float, here: float, ahead: float) -> float:
    """Where a parabola through three logarithms is highest, in steps from the middle one."""
    if min(behind, here, ahead) <= 0:
        return 0.0
    slope, bend = math.log(ahead / behind) / 2, math.log(ahead / here * behind / here)
    return min(max(slope / max(-bend, 1e-4), -1.5), 1.5)


@kernel
def _climb(
    stress: Array, strain: Array, law: PlaneLaw, tally: Tally, n: Vector, here: float, angle: float
) -> tuple[Vector, float]:
    for _ in range(_MOST_MOVES):
        east = damage_on_plane(stress, strain, _tilted(n, angle, 0.0), law, tally)
        west = damage_on_plane(stress, strain, _tilted(n, -angle, 0.0), law, tally)
        north = damage_on_plane(stress, strain, _tilted(n, 0.0, angle), law, tally)
        south = damage_on_plane(stress, strain, _tilted(n, 0.0, -angle), law, tally)
        x, y = _summit(west, here, east), _summit(south, here, north)
        top = damage_on_plane(stress, strain, _tilted(n, x * angle, y * angle), law, tally)
        along = across = 0.0
        for damage, u, v in (
            (top, x, y),
            (east, 1.0, 0.0),
            (west, -1.0, 0.0),
            (north, 0.0, 1.0),
            (south, 0.0, -1.0),
        ):
            if _beats(damage, here):
                here, along, across = damage, u, v
        n = _tilted(n, along * angle, across * angle)
        if max(abs(along), abs(across)) < 1:
            break
    return n, here


@kernel
def _between_axes(
    stress: Array, strain: Array, law: PlaneLaw, tally: Tally, axes: Axes, found: Array
) -> Vector:
    """With fixed axes, the worst plane holds one of them: it lies on one of Mohr's circles."""
    step, count = math.pi / 2 / _ARC_STEPS, 3 * _ARC_STEPS
    for k in range(count):
        arc, part = divmod(k, _ARC_STEPS)
        n = turned(axes[arc], axes[(arc + 1) % 3], part * step)
        found[k] = damage_on_plane(stress, strain, n, law, tally)
    critical, worst, most = axes[0], 0.0, 0.0
    for k in range(count):
        most = max(most, found[k])
    for arc in range(3):
        a, b = axes[arc], axes[(arc + 1) % 3]
        for part in range(_ARC_STEPS + 1):
            # An arc goes on as its own mirror image.
            before, after = abs(part - 1), _ARC_STEPS - abs(_ARC_STEPS - part - 1)
            behind, here, ahead = (
                found[(arc * _ARC_STEPS + before) % count],
                found[(arc * _ARC_STEPS + part) % count],
                found[(arc * _ARC_STEPS + after) % count],
            )
            if here <= _HOPELESS * most or here < max(behind, ahead):
                continue
            place = (part + _summit(behind, here, ahead)) * step
            here = damage_on_plane(stress, strain, turned(a, b, place), law, tally)
            for angle in _ARC_ANGLES:
                if here < _GUIDED_RIVAL * most:
                    break
                for _ in range(_MOST_MOVES):
                    behind = damage_on_plane(
                        stress, strain, turned(a, b, place - angle), law, tally
                    )
                    ahead = damage_on_plane(stress, strain, turned(a, b, place + angle), law, tally)
                    x, move = _summit(behind, here, ahead), 0.0
                    top = damage_on_plane(
                        stress, strain, turned(a, b, place + x * angle), law, tally
                    )
                    for damage, to in ((top, x), (ahead, 1.0), (behind, -1.0)):
                        if _beats(damage, here):
                            here, move = damage, to
                    place += move * angle
                    if abs(move) < 1:
                        break
                if abs(move) * angle < _ARC_ANGLES[-1] / 4:
                    break
            if _beats(here, worst):
                critical, worst = turned(a, b, place), here
    return critical


@inlined
def _cosine(a: Vector, b: Vector) -> float:
    return abs(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


@kernel
def _among_all(
    whole: tuple[Array, Array, Tally],
    guide: tuple[Array, Array, Tally],
    law: PlaneLaw,
    first: Array,
    found: Array,
) -> Vector:
    """The guide, if it is shorter, finds the peaks, and the whole history decides between them."""
    (stress, strain, tally), is_guided = whole, len(guide[0]) < len(whole[0])
    for k in range(len(first)):
        n = first[k, 0], first[k, 1], first[k, 2]
        found[k] = damage_on_plane(guide[0], guide[1], n, law, guide[2])
    critical, worst, highest = (1.0, 0.0, 0.0), 0.0, 0.0
    for climb in range(_CLIMBS):
        seed = 0
        for k in range(len(first)):
            if found[seed] == -math.inf or _beats(found[k], found[seed]):
                seed = k
        n, here = (first[seed, 0], first[seed, 1], first[seed, 2]), found[seed]
        if climb and here <= _HOPELESS * highest:
            break
        for k in range(len(first)):
            if _cosine((first[k, 0], first[k, 1], first[k, 2]), n) > _NEIGHBOURS:
                found[k] = -math.inf
        for angle in _ANGLES:
            n, here = _climb(guide[0], guide[1], law, guide[2], n, here, angle)
            if is_guided or here < _RIVAL * worst:
                break
        highest = max(highest, here)
        if is_guided:
            if climb and _cosine(n, critical) > _SAME_PEAK:
                continue
            here, rival = damage_on_plane(stress, strain, n, law, tally), _GUIDED_RIVAL
            for angle in _GUIDED_ANGLES:
                if here < rival * worst:
                    break
                (n, here), rival = _climb(stress, strain, law, tally, n, here, angle), _RIVAL
        if not climb or _beats(here, worst):
            critical, worst = n, here
    return critical


@kernel
def _search_each(
    stresses: Array,
    strains: Array,
    law: PlaneLaw,
    tallies: tuple[Tally, Tally],
    cycles: tuple[Indices, Indices, Array],
    guide: tuple[Array, Array, Tally],
    first: tuple[Array, Array],
    damage: Array,
    normals: Array,
) -> None:
    for i in range(len(stresses)):
        stress, strain, own = stresses[i], strains[i], min(i, len(cycles[0]) - 1)
        to_draw = cycles[0][own], cycles[1][own], cycles[2][own]
        tally = tallies[1] if is_one_loop(to_draw[2]) else tallies[0]
        are_fixed, a, b, c = fixed_axes(stress, strain)
        if are_fixed and tally.shared:
            critical = _between_axes(stress, strain, law, tally, (a, b, c), first[1])
        else:
            whole = short = stress, strain, tally
            rows = draw_guide(stress, strain, to_draw, guide)
            if 0 < rows < len(stress) / 2:
                short = guide[0][:rows], guide[1][:rows], guide[2]
            critical = _among_all(whole, short, law, first[0], first[1])
        damage_on_plane(stress, strain, critical, law, tally)
        for row in range(len(stress)):
            damage[i, row] = tally.by_row[row]
        normals[i, 0], normals[i, 1], normals[i, 2] = critical
