"""Local stress and strain at a yielding notch, from the stress of an elastic part.

Neuber's rule (1961) gives the von Mises stress and strain on the cyclic curve. Masing's memory is
kept by nested surfaces around the elastic stress, as in Chu (1984), J. Mech. Phys. Solids 32,
197-212. In proportion that is the usual stack of reversals, and it needs no reversal out of it.
"""

import math
from dataclasses import replace

import numpy as np

from phasefatigue.case import Material, Plasticity
from phasefatigue.case.cyclic_curve import handbook_constants
from phasefatigue.initiation.history import StressHistory
from phasefatigue.jit import inlined, kernel
from phasefatigue.material.principal import principal_direction, principal_values
from phasefatigue.material.tensor import (
    IDENTITY,
    ZERO,
    Array,
    Tensor,
    add,
    deviator,
    dot,
    dyad,
    load,
    mandel,
    plain,
    scale,
    store,
    trace,
)

# The cyclic curve is followed between these plastic strains, in so many straight pieces. That is
# good to 0.01 %. Beyond the last, the stress stays and the strain follows Neuber's hyperbola.
_PLASTIC_STRAINS, _PIECES = (1e-8, 1.0), 2000
# A power law has no yield stress, so it is elastic up to the stress of this plastic strain.
_FIRST_YIELD = 1e-7
# A principal stress below this share of the largest shows no constraint.
_UNCONSTRAINED = 1e-6

type Curve = tuple[Array, float, float, float, float]


def cyclic_stress(plasticity: Plasticity, plastic_strain: Array) -> Array:
    """The stress amplitude of a settled loop with this amplitude of plastic strain.

    Terms that stand for K′ and n′ miss those by up to 2 %, so the constants themselves are used.
    """
    terms = ((term.modulus, term.recovery) for term in plasticity.backstresses)
    is_kinematic = plasticity.backstresses and not plasticity.isotropic
    if known := is_kinematic and handbook_constants(
        plasticity.yield_stress, *zip(*terms, strict=True)
    ):
        strength, exponent = known
        return strength * np.maximum(plastic_strain, _FIRST_YIELD) ** exponent
    settled = plasticity.yield_stress + sum(t.saturation for t in plasticity.isotropic if t.rate)
    stress = np.full(plastic_strain.shape, settled)
    for term in plasticity.backstresses:
        rate = term.recovery
        stress += term.modulus * (np.tanh(rate * plastic_strain) / rate if rate else plastic_strain)
    return stress


class NeubersRule:
    """Turns an elastic history into a local one. The part is unloaded before its first row."""

    def __init__(self, material: Material) -> None:
        assert material.plasticity
        modulus = material.youngs_modulus
        plastic = np.r_[0.0, np.geomspace(*_PLASTIC_STRAINS, _PIECES)]
        stress = cyclic_stress(material.plasticity, plastic)
        elastic = np.log(stress * (stress + modulus * plastic) / stress[0] ** 2) / 2
        levels, step = np.linspace(0.0, elastic[-1], _PIECES, retstep=True)
        table = np.interp(levels, elastic, stress)
        self._curve = table, float(stress[0]), float(step), modulus, material.poisson_ratio

    def __call__(self, history: StressHistory) -> StressHistory:
        stress, strain = (np.array(a, float, order="C") for a in (history.stress, history.strain))
        room = stress.shape[1] + 2
        _follow(stress, strain, self._curve, np.empty(room), np.empty((4, room, 6)))
        return replace(history, stress=stress, strain=strain)


@inlined
def _product(a: Tensor, b: Tensor) -> float:
    """Of a tensor with itself, the square of its von Mises stress."""
    return 1.5 * dot(a, b) - 0.5 * trace(a) * trace(b)


@kernel
def _constrained(direction: Tensor, poisson: float, secant: float) -> Tensor:
    """The direction of the stress once Poisson's ratio has risen to `secant`.

    The surface keeps the ratio of its principal strains, as in Hoffmann and Seeger (1985), J. Eng.
    Mater. Technol. 107, 250-254. Short of plane strain that fades, so a free edge stays uniaxial.
    """
    first, middle, last = principal_values(plain(direction))
    if first < -last:
        first, last = last, first
    base = last if first * last > 0 else 0.0
    ratio = (middle - base) / (first - base)
    if not _UNCONSTRAINED < ratio < 1 - _UNCONSTRAINED:
        return direction
    if ratio < poisson:
        local = ratio * secant / poisson
    else:
        strains = (ratio - poisson) / (1 - poisson * ratio)
        local = (strains + secant) / (1 + strains * secant)
    x, y, z = principal_direction(plain(direction), middle)
    turned = add(direction, (local - ratio) * (first - base), dyad(x, y, z))
    return scale(1 / math.sqrt(_product(turned, turned)), turned)


@kernel
def _yielding(curve: Curve, elastic: float, direction: Tensor) -> tuple[Tensor, Tensor]:
    """What yielding adds to stress and strain, on a first rise to this von Mises stress."""
    table, onset, step, modulus, poisson = curve
    if not elastic > onset:
        return ZERO, ZERO
    place = min(math.log(elastic / onset) / step, len(table) - 1.0)
    row = min(int(place), len(table) - 2)
    stress = min(table[row] + (place - row) * (table[row + 1] - table[row]), elastic)
    strain = elastic * elastic / (modulus * stress)
    local = _constrained(direction, poisson, 0.5 - (0.5 - poisson) * stress / (modulus * strain))
    relief = add(scale(stress, local), -elastic, direction)
    hooke = add(
        scale((1 + poisson) / modulus, relief), -poisson / modulus * trace(relief), IDENTITY
    )
    return relief, add(hooke, 1.5 * (strain - stress / modulus), deviator(local))


@kernel
def _follow(stress: Array, strain: Array, curve: Curve, radii: Array, stacks: Array) -> None:
    """In place. The stacks hold the surfaces that remember a turn, the largest first.

    Those between two of them touch in one point, so their centres lie on a straight line.
    """
    onset = curve[1]
    centres, directions, reliefs, flows = stacks[0], stacks[1], stacks[2], stacks[3]
    for point in range(len(stress)):
        stresses, strains = stress[point], strain[point]
        depth, innermost, relief, flow = 0, ZERO, ZERO, ZERO
        for row in range(len(stresses)):
            now = mandel(load(stresses, row))
            offset = add(now, -1.0, innermost)
            if _product(offset, offset) > onset * onset:
                # The smallest surface that still holds the stress stays, and takes in the others.
                centre, relief, flow = ZERO, ZERO, ZERO
                radius = math.sqrt(_product(now, now))
                while depth:
                    outer, toward = radii[depth - 1], load(directions, depth - 1)
                    offset = add(now, -1.0, load(centres, depth - 1))
                    room = outer * outer - _product(offset, offset)
                    if room > 1e-12 * outer * outer:
                        radius = max(outer - room / (2 * (outer - _product(offset, toward))), onset)
                        centre = add(load(centres, depth - 1), outer - radius, toward)
                        relief, flow = _yielding(curve, radius, toward)
                        relief = add(load(reliefs, depth - 1), -1.0, relief)
                        flow = add(load(flows, depth - 1), -1.0, flow)
                        break
                    depth -= 1
                toward = scale(1 / radius, add(now, -1.0, centre))
                more_relief, more_flow = _yielding(curve, radius, toward)
                relief, flow = add(relief, 1.0, more_relief), add(flow, 1.0, more_flow)
                radii[depth], innermost = radius, add(centre, radius - onset, toward)
                store(centres, depth, centre)
                store(directions, depth, toward)
                store(reliefs, depth, relief)
                store(flows, depth, flow)
                depth += 1
            if depth:
                store(stresses, row, add(load(stresses, row), 1.0, plain(relief)))
                store(strains, row, add(load(strains, row), 1.0, plain(flow)))
