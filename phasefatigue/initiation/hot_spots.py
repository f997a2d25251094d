"""The places where a crack might start, and how well the mesh knows the stress at each."""

from typing import NamedTuple

import numpy as np

from phasefatigue.case import LifeCurve, Material
from phasefatigue.fem.quadrature import cell_sizes
from phasefatigue.fem.solid import Solid
from phasefatigue.fem.spaces import Mask
from phasefatigue.initiation.history import Counting
from phasefatigue.initiation.life_curve import endurance_limit, life_amplitude
from phasefatigue.initiation.miner import MinerSums
from phasefatigue.initiation.parameters import Criterion
from phasefatigue.initiation.superposition import Path
from phasefatigue.initiation.support.point_method import critical_distances
from phasefatigue.linear.unit_loads import UnitLoads
from phasefatigue.loading.passes import Passes, outermost
from phasefatigue.material.tensor import Array
from phasefatigue.parallel import largest

# The error of the recovered stress, as a share of the scatter of the cells' own values about it.
# By degree; upper bounds, from holes and ellipses against their exact stresses.
_ERROR_PER_SCATTER = {1: 0.4, 2: 0.8}
# Cells of size h at a sharp root put at most this times h/L into the stress at the depth L/2.
_ROOT_ERROR = 0.1
# A spot competes if, with twice its scatter, it has this share of the worst one's stress.
_COMPETES = 0.95
# Materials are compared by their strengths at this life, on curves of one slope.
_LONG_LIFE, _SLOPE = 1e6, 0.1


class HotSpots(NamedTuple):
    """The same on every rank, the worst first. `stress` is a share of the fatigue strength."""

    places: Array
    stress: Array
    errors: Array
    sizes: Array
    materials: np.ndarray
    clamped: np.ndarray

    def part(self, chosen: np.ndarray) -> "HotSpots":
        return HotSpots._make(column[chosen] for column in self)


def load_corners(passes: Passes) -> Array:
    """The extremes of the whole loading, which do not depend on how long it goes on."""
    rows = np.vstack([one.extremes for one in passes.between(0)])
    if not np.ptp(rows, axis=0).any():
        rows = np.vstack([passes.at(0).factors[0], rows])
    rows = rows[np.sort(np.unique(rows.round(12), axis=0, return_index=True)[1])]
    return rows[outermost(rows)]


def find_hot_spots(miner: MinerSums, units: UnitLoads, corners: Array, open_to: Mask) -> HotSpots:
    """Among the sites `open_to` a crack. Collective."""
    sites, solid, comm = miner.sites, units.solid, miner.sites.comm
    path = Path.of(np.vstack([corners, corners]), Counting(len(corners), np.ones(2 * len(corners))))
    for own in (True, False):  # a user's parameter may have an endurance limit of its own
        criteria = {k: _without_limit(solid.case.materials[k], own) for k in miner.criteria}
        stress = open_to * (miner.response.damage(comm, criteria, path).clip(0.0) / 2) ** _SLOPE
        if worst := largest(comm, stress):
            break
    # A rough surface must not hide a notch whose stress a coarse mesh still underrates.
    polished = stress * sites.finish
    stress = np.maximum(stress, polished * worst / (largest(comm, polished) or 1.0))
    _, spreads, modes = np.linalg.svd(corners - corners.mean(axis=0), full_matrices=False)
    scatter, scatter_below = sites.scatter(np.tensordot(spreads[:, None] * modes, units.stress, 1))
    sizes = cell_sizes(solid.domain.mesh)[sites.cells]
    errors = _ERROR_PER_SCATTER[solid.elements.degree] * scatter
    places, rows = sites.places, np.arange(len(sites))
    if method := sites.point_method:  # each is a spot twice: at the root, and where it is read
        at = method.supported
        errors = np.r_[errors, _ERROR_PER_SCATTER[solid.elements.degree] * scatter_below]
        places, sizes, rows = (
            np.r_[places, method.places],
            np.r_[sizes, method.sizes],
            np.r_[rows, at],
        )
        scatter[at] = scatter_below
        lengths = critical_distances(solid)[sites.materials[rows]]
        errors = np.minimum(errors, _ROOT_ERROR * sizes / lengths.clip(1e-150))
    competes = (stress > 0) & (stress * (1 + 2 * np.minimum(scatter, 0.5)) >= _COMPETES * worst)
    competes, clamped = competes[rows], _clamped(solid)[sites.nodes[rows]]
    columns = places, stress[rows], errors, sizes, sites.materials[rows], clamped
    spots = HotSpots._make(sites.gathered(column[competes]) for column in columns)
    keys = sites.gathered(sites.keys[rows][competes])
    return spots.part(np.lexsort((keys, -np.round(spots.stress / (worst or 1.0), 6))))


def _without_limit(material: Material, own_criterion: bool) -> Criterion:
    life, modulus = material.fatigue.life, material.youngs_modulus
    assert life
    strength = float(life_amplitude(life, modulus, _LONG_LIFE)) * (modulus if life.in_strain else 1)
    weight = life.normal_weight
    if isinstance(weight, tuple):  # the lives of this curve mean nothing
        weight = float(np.mean([row[1] for row in weight]))
    plain = LifeCurve(
        strength=max(strength, endurance_limit(life)),
        strength_exponent=-_SLOPE,
        walker=life.walker,
        criterion=life.criterion if own_criterion else "energy",
        normal_weight=weight if own_criterion else None,
        mean_shear=life.mean_shear,
    )
    return Criterion(material.replace(fatigue={"law": "curves", "life": plain}))


def _clamped(solid: Solid) -> Mask:
    """The nodes on surfaces that are held in every direction, unlike two planes of symmetry."""
    space = solid.displacement
    held = space.vector()
    held.array[solid.boundary.fixed] = 1.0
    held.scatter_forward()
    fast = held.array.reshape(-1, space.width).all(axis=1)
    corners = space.cell_nodes[:, : solid.phase.cell_nodes.shape[1]]
    return fast & space.nodes_of_cells(fast[corners].sum(axis=1) >= space.width)
