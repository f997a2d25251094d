"""The cycles on one plane through a point, and their damage, in compiled code.

Each cycle of a strain signal on the plane takes the ranges and the largest normal stress of its
whole loop, after Bannantine and Socie (1991).
"""

import math
from typing import NamedTuple

from phasefatigue.initiation.history import count_paths
from phasefatigue.jit import inlined, kernel
from phasefatigue.loading.rainflow import Indices
from phasefatigue.material.tensor import Array

# The columns of a history on a plane. Each shear has two, and its strains are tensor shears.
_STRAIN, _SHEAR_STRAIN, _STRESS, _SHEAR_STRESS = 0, 1, 3, 4
# Walker's power of σmax/σa is unbounded on a plane with a steady stress. This is R = 0.95.
_MOST_MEAN_RATIO = 40.0
# Looking back for the start of a loop ends at a swing of this share of its range the other way.
_OTHER_WAY = 0.25
# So much of its damage is left to a cycle below the endurance limit, to guide the search.
_TRACE = 1e-30
# They find the main axis of a signal, unless another varies about as much and will do as well.
_POWER_ITERATIONS = 12

type Vector = tuple[float, float, float]


class Terms(NamedTuple):
    """A parameter, as the factor of each product. σ is the largest normal stress of a cycle.

    ε, γ and τ are the amplitudes of normal strain, engineering shear strain and shear stress.
    """

    gamma: float = 0.0
    sigma: float = 0.0
    gamma_sigma: float = 0.0
    epsilon_sigma: float = 0.0
    gamma_tau: float = 0.0


class PlaneLaw(NamedTuple):
    """The axial test has the parameter `values` at the lives whose ln(1/N) are `log_damages`.

    If the parameter is the same at all lives, ln `values` lie `step` apart from `start` on, and
    there are no `shares`. Otherwise the rows run from short lives to long ones, each with its
    share of the way from `terms` to `other_terms`. A mean shear counts with `shear_power`.
    """

    terms: Terms
    other_terms: Terms
    walker: float
    shear_power: float
    limit: float
    start: float
    step: float
    log_damages: Array
    values: Array
    shares: Array


class Loop(NamedTuple):
    """A cycle on a plane. `most` and `least` are its extremes of shear stress, times `gamma`."""

    epsilon: float
    gamma: float
    most: float
    least: float
    peak: float
    valley: float


class Tally(NamedTuple):
    """The arguments of `count_paths`, and room for one history on a plane.

    If the count is `shared`, `ends` and `values` hold it already. With `whole_loops` its cycles
    take in all the rows between their ends.
    """

    shared: bool
    whole_loops: bool
    irregular: bool
    earlier: int
    weights: Array
    steady: bool
    from_rest: bool
    ends: Indices
    values: Array
    scratch: tuple[Indices, Array, Indices, Array]
    on_plane: Array
    signal: Array
    by_row: Array


@inlined
def tangents(n: Vector) -> tuple[Vector, Vector]:
    """Two unit vectors in the plane, by Duff et al. (2017)."""
    sign = 1.0 if n[2] >= 0 else -1.0
    a = -1 / (sign + n[2])
    b = n[0] * n[1] * a
    return (1 + sign * n[0] ** 2 * a, sign * b, -sign * n[0]), (b, sign + n[1] ** 2 * a, -n[1])


@inlined
def _resolve(tensors: Array, n: Vector, out: Array, column: int) -> None:
    u, v = tangents(n)
    for row in range(len(tensors)):
        x = tensors[row, 0] * n[0] + tensors[row, 3] * n[1] + tensors[row, 5] * n[2]
        y = tensors[row, 3] * n[0] + tensors[row, 1] * n[1] + tensors[row, 4] * n[2]
        z = tensors[row, 5] * n[0] + tensors[row, 4] * n[1] + tensors[row, 2] * n[2]
        out[row, column] = x * n[0] + y * n[1] + z * n[2]
        out[row, column + 1] = x * u[0] + y * u[1] + z * u[2]
        out[row, column + 2] = x * v[0] + y * v[1] + z * v[2]


@inlined
def _normal_stress(law: PlaneLaw, loop: Loop) -> float:
    """The peak, or what Walker's exponent makes of it."""
    amplitude, power = (loop.peak - loop.valley) / 2, 2 * (1 - law.walker)
    if power == 0:
        return amplitude
    if power == 1 or loop.peak <= 0:
        return loop.peak
    ratio = loop.peak / amplitude
    return loop.peak * (min(ratio, _MOST_MEAN_RATIO) if power > 1 else ratio) ** (power - 1)


@inlined
def _shear_lift(law: PlaneLaw, loop: Loop) -> float:
    """Walker's factor for a mean shear, less twice any mean pressure on the plane.

    So the shear that comes with an axial compression does no harm.
    """
    if not law.shear_power:
        return 1.0
    mean = abs(loop.most + loop.least) + 2 * loop.gamma * min(loop.peak + loop.valley, 0.0)
    if not mean > 1e-9 * (loop.most - loop.least):
        return 1.0
    return min(1 + mean / (loop.most - loop.least), _MOST_MEAN_RATIO) ** law.shear_power


@inlined
def _parameter(terms: Terms, loop: Loop, sigma: float, lift: float) -> float:
    shear = loop.gamma * (terms.gamma + terms.gamma_sigma * sigma)
    shear += terms.gamma_tau * lift * (loop.most - loop.least) / 2
    return lift * shear + terms.sigma * sigma + terms.epsilon_sigma * loop.epsilon * max(sigma, 0.0)


@inlined
def _between_ends(on: Array, a: int, b: int) -> Loop:
    """In step, the two reversals are all there is to a loop."""
    x = on[b, _SHEAR_STRAIN] - on[a, _SHEAR_STRAIN]
    y = on[b, _SHEAR_STRAIN + 1] - on[a, _SHEAR_STRAIN + 1]
    first = x * on[a, _SHEAR_STRESS] + y * on[a, _SHEAR_STRESS + 1]
    second = x * on[b, _SHEAR_STRESS] + y * on[b, _SHEAR_STRESS + 1]
    epsilon, gamma = abs(on[b, _STRAIN] - on[a, _STRAIN]) / 2, math.sqrt(x * x + y * y)
    peak, valley = max(on[a, _STRESS], on[b, _STRESS]), min(on[a, _STRESS], on[b, _STRESS])
    return Loop(epsilon, gamma, max(first, second), min(first, second), peak, valley)


@inlined
def _loop_start(signal: Array, a: int, b: int) -> tuple[int, float]:
    """The last time before `a` that the signal was at the level of `b`, or came nearest to it.

    That is a row, and a share of the way to the next. Looking back, and not ahead, gives a half
    cycle a whole loop too: those of a metal that hardens never close.
    """
    length = 0.0
    for k in range(signal.shape[1]):
        length += (signal[b, k] - signal[a, k]) ** 2
    start, nearest, later = a, 0.0, 0.0
    for row in range(a - 1, -1, -1):
        level = 0.0
        for k in range(signal.shape[1]):
            level += (signal[row, k] - signal[a, k]) * (signal[b, k] - signal[a, k]) / length
        if level >= 1 - 1e-9:
            return row, max((level - 1) / (level - later), 0.0)
        if level < -_OTHER_WAY or (level < 1e-9 and nearest > _OTHER_WAY):
            break
        if level > nearest:
            start, nearest = row, level
        later = level
    return start, 0.0


@inlined
def _farthest_shear(on: Array, first: int, last: int, origin: int) -> int:
    found, most = origin, 0.0
    for row in range(first, last + 1):
        x = on[row, _SHEAR_STRAIN] - on[origin, _SHEAR_STRAIN]
        y = on[row, _SHEAR_STRAIN + 1] - on[origin, _SHEAR_STRAIN + 1]
        if x * x + y * y > most:
            found, most = row, x * x + y * y
    return found


@inlined
def _over_rows(on: Array, first: int, b: int, shears: bool) -> Loop:
    """The shear's range is the longest chord of its path."""
    p = q = b
    if shears:
        for _ in range(4):  # each end in turn moves as far from the other as it can
            p, q, was = q, _farthest_shear(on, first, b, q), p
            if q == was:
                break
    x = on[q, _SHEAR_STRAIN] - on[p, _SHEAR_STRAIN]
    y = on[q, _SHEAR_STRAIN + 1] - on[p, _SHEAR_STRAIN + 1]
    longest = peak = most = -math.inf
    shortest = valley = least = math.inf
    for row in range(first, b + 1):
        work = x * on[row, _SHEAR_STRESS] + y * on[row, _SHEAR_STRESS + 1]
        longest, shortest = max(longest, on[row, _STRAIN]), min(shortest, on[row, _STRAIN])
        peak, valley = max(peak, on[row, _STRESS]), min(valley, on[row, _STRESS])
        most, least = max(most, work), min(least, work)
    return Loop((longest - shortest) / 2, math.sqrt(x * x + y * y), most, least, peak, valley)


@inlined
def _over_loop(on: Array, signal: Array, a: int, b: int) -> Loop:
    """The last row of `on` is spare."""
    first, share = _loop_start(signal, a, b)
    for k in range(6):
        on[-1, k] = on[first, k]
        on[first, k] += share * (on[first + 1, k] - on[first, k])
    loop = _over_rows(on, first, b, signal.shape[1] > 1)
    for k in range(6):
        on[first, k] = on[-1, k]
    return loop


@inlined
def _onto_main_axis(signal: Array) -> None:
    """Keep only the component that varies most, since a wandering vector closes few loops."""
    x = y = z = xx = yy = zz = xy = yz = xz = 0.0
    rows, width = signal.shape
    if width == 1:
        return
    for row in range(rows):
        a, b, c = signal[row, 0], signal[row, 1], signal[row, 2] if width == 3 else 0.0
        x, y, z, xx, yy, zz = x + a, y + b, z + c, xx + a * a, yy + b * b, zz + c * c
        xy, yz, xz = xy + a * b, yz + b * c, xz + a * c
    xx, yy, zz = xx - x * x / rows, yy - y * y / rows, zz - z * z / rows
    xy, yz, xz = xy - x * y / rows, yz - y * z / rows, xz - x * z / rows
    x, y, z = 1.0, 0.7, 0.4  # any start that no symmetry is square to
    for _ in range(_POWER_ITERATIONS):
        x, y, z = xx * x + xy * y + xz * z, xy * x + yy * y + yz * z, xz * x + yz * y + zz * z
        size = math.sqrt(x * x + y * y + z * z) + 1e-300
        x, y, z = x / size, y / size, z / size
    for row in range(rows):
        along = x * signal[row, 0] + y * signal[row, 1] + z * signal[row, width - 1]
        signal[row, 0], signal[row, 1], signal[row, width - 1] = along, 0.0, 0.0


@inlined
def _damage(law: PlaneLaw, parameter: float) -> float:
    place = (math.log(parameter) - law.start) / law.step
    row = int(min(max(place, 0.0), len(law.log_damages) - 2.0))
    low, high = law.log_damages[row], law.log_damages[row + 1]
    return math.exp(low + (place - row) * (high - low))


@inlined
def _damage_by_life(law: PlaneLaw, one: float, other: float) -> float:
    """At the shortest life whose own parameter, between these two, reaches the axial test's."""
    row, rise = 1, other - one
    while row < len(law.shares) - 1 and one + law.shares[row] * rise < law.values[row]:
        row += 1
    after = (one + law.shares[row] * rise) / law.values[row]
    if after <= 0:
        return 0.0
    before = math.log(max((one + law.shares[row - 1] * rise) / law.values[row - 1], 1e-3 * after))
    low, high = law.log_damages[row - 1], law.log_damages[row]
    return math.exp(low + before / (before - math.log(after)) * (high - low))


@inlined
def _weigh(law: PlaneLaw, loop: Loop) -> tuple[float, bool]:
    """The damage of a cycle, and whether it is above the endurance limit."""
    if loop.epsilon == 0 and loop.gamma == 0:
        return 0.0, False
    sigma, lift = _normal_stress(law, loop), _shear_lift(law, loop)
    parameter = _parameter(law.terms, loop, sigma, lift)
    if len(law.shares):
        other = _parameter(law.other_terms, loop, sigma, lift)
        at_limit = parameter + law.shares[-1] * (other - parameter)
        return _damage_by_life(law, parameter, other), at_limit > law.limit
    return _damage(law, parameter) if parameter > 0 else 0.0, parameter > law.limit


@kernel
def damage_on_plane(
    stress: Array, strain: Array, normal: Vector, law: PlaneLaw, tally: Tally
) -> float:
    """Of one point's rows. It is also left in `tally.by_row`."""
    on, ends, values, signal = tally.on_plane, tally.ends, tally.values, tally.signal
    _resolve(strain, normal, on, _STRAIN)
    _resolve(stress, normal, on, _STRESS)
    cycles = ends.shape[2]
    if not tally.shared:
        first = _SHEAR_STRAIN if signal.shape[2] == 2 else _STRAIN
        for row in range(len(stress)):
            for k in range(signal.shape[2]):
                signal[0, row, k] = on[row, first + k]
        if tally.irregular:
            _onto_main_axis(signal[0])
        cycles = count_paths(
            signal,
            tally.earlier,
            tally.weights,
            tally.steady,
            tally.from_rest,
            ends,
            values,
            tally.scratch,
        )
    total = 0.0
    for row in range(len(stress)):
        tally.by_row[row] = 0.0
    for cycle in range(cycles):
        a, b = ends[0, 0, cycle], ends[1, 0, cycle]
        if not values[0, 0, cycle]:
            continue
        if not tally.shared:
            loop = _over_loop(on, signal[0], a, b)
        elif tally.whole_loops:
            loop = _over_rows(on, a, b, signal.shape[2] > 1)
        else:
            loop = _between_ends(on, a, b)
        damage, harms = _weigh(law, loop)
        damage *= values[0, 0, cycle]
        total += damage if harms else _TRACE * damage
        if harms:
            tally.by_row[ends[2, 0, cycle]] += damage
    return total
