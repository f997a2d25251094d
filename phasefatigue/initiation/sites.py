"""The points at which cycles are counted, and the stress and strain that the life curve sees.

A life goes with about the tenth power of the stress, so even the small depth of a quadrature point
would lengthen it by a fifth. Cycles are therefore counted at nodes, with recovered values.
"""

from collections import defaultdict
from functools import cached_property

import dolfinx
import numpy as np
from scipy.spatial import KDTree

from phasefatigue.fem.recovery import StressRecovery
from phasefatigue.fem.solid import Solid
from phasefatigue.fem.spaces import Mask, Space
from phasefatigue.initiation.support.factors import (
    finish_factors,
    gradient_factors,
    relative_gradients,
)
from phasefatigue.initiation.support.point_method import PointMethod, critical_distances
from phasefatigue.initiation.tensors import dominant, from_mandel
from phasefatigue.loading.rainflow import Indices
from phasefatigue.material.tensor import Array


class Sites:
    """Every vertex and surface node, once for each material with a life curve that meets there.

    Each belongs to one rank, and has a `key` that does not depend on the ranks. Without `recovered`
    a node has the mean of its cells' own values, which is cheaper. Every method is collective.
    """

    def __init__(self, solid: Solid, recovered: bool = True) -> None:
        self.solid, self.comm, space = solid, solid.comm, solid.displacement
        self._recovery = StressRecovery(solid.elements, space, solid.cell_materials, recovered)
        points, nodes = self._recovery.cell_points, self._recovery.nodes
        cells = np.asarray(space.V.mesh.topology.original_cell_index, np.int64)
        slots = (cells[:, None] * points.shape[1] + np.arange(points.shape[1])).ravel()
        order = np.argsort(slots)
        homes = order[np.unique(points.ravel()[order], return_index=True)[1]]
        materials = solid.cell_materials[homes // points.shape[1]]

        surface = surface_nodes(space)[nodes]
        is_vertex = homes % points.shape[1] < solid.phase.cell_nodes.shape[1]
        has_life = np.array([bool(m.fatigue.life) for m in solid.case.materials])[materials]
        mine = _is_lowest(space, nodes, materials, slots[homes])
        self._points = np.flatnonzero(mine & has_life & (surface | is_vertex))
        self.nodes, self.on_surface = nodes[self._points], surface[self._points]
        self.keys, self.materials = slots[homes][self._points], materials[self._points]
        self.cells = homes[self._points] // points.shape[1]
        self.places = space.coordinates()[self.nodes]
        self.point_method: PointMethod | None = None
        self.finish = self._strengths = np.ones(len(self))

    def __len__(self) -> int:
        return len(self.keys)

    def find_support(self, unit_stress: Array) -> None:
        """Settle the notch support, from the elastic stress of each channel of the loading."""
        solid = self.solid
        self.finish = finish_factors(solid, self.nodes, self.materials, self.on_surface)
        self._strengths = self.finish.copy()
        lives = [material.fatigue.life for material in solid.case.materials]
        by_gradient = any(life and life.gradient_support for life in lives)
        if not (by_gradient or critical_distances(solid).any()):
            return
        elastic = self._recovered(_in_step(solid, unit_stress))
        if by_gradient:
            peaks = np.linalg.norm(dominant(elastic), axis=1)
            gradients = relative_gradients(solid, self._recovery, peaks)[self._points]
            self._strengths *= gradient_factors(solid, self.materials, gradients)
        if critical_distances(solid).any():
            self.point_method = PointMethod(
                solid, self._recovery.cell_points, self._points, self.nodes, self.materials, elastic
            )

    def seen(self, fields: Array) -> Array:
        """From Mandel tensors by field and quadrature point, to plain ones by site and field.

        The fields are some stresses, and then their strains.
        """
        everywhere = self._recovered(fields)
        values = everywhere[self._points]
        if self.point_method:
            values[self.point_method.supported] = self.point_method.seen(everywhere)
        return values / self._strengths[:, None, None]

    def scatter(self, fields: Array) -> tuple[Array, Array]:
        """How far the cells' own values of some fields lie from the recovered, as a share of those.

        At the sites, and below those that the point method supports.
        """
        columns = np.hstack(list(fields))
        values = self._recovery.recover(columns)
        scatter = self._recovery.scatter(columns, values)
        scatter /= np.linalg.norm(values, axis=1).clip(1e-150)
        below = np.abs(self.point_method.below(scatter)) if self.point_method else scatter[:0]
        return scatter[self._points], below

    def _recovered(self, fields: Array) -> Array:
        count, points, width = fields.shape
        values = self._recovery.recover(fields.transpose(1, 0, 2).reshape(points, count * width))
        return from_mandel(values.reshape(len(values), count, width))

    def gathered(self, values: np.ndarray) -> np.ndarray:
        """All ranks' rows."""
        return np.concatenate(self.comm.allgather(values))

    def nearest(self, places: Array, values: Array) -> Array:
        """The value of the nearest site of any rank, at each of this rank's places."""
        tree, values = self._tree, self.gathered(values)
        return values[tree.query(places)[1]] if len(values) else np.zeros(len(places))

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.gathered(self.places))


def _in_step(solid: Solid, unit_stress: Array) -> Array:
    """The stress of each group of varying loads that rise and fall together."""
    case, groups = solid.case, defaultdict(list)
    for k, load in enumerate(case.loads):
        if not load.constant:
            ratio = case.loading.ratio if load.ratio is None else load.ratio
            groups[ratio, load.phase, load.history].append(k)
    # A pin that bears on the other side has a channel after those of the loads.
    pins = [[len(case.loads) + k] for k in range(len(solid.boundary.reversed_forces))]
    return np.array([unit_stress[rows].sum(axis=0) for rows in (*groups.values(), *pins)])


def surface_nodes(space: Space) -> Mask:
    topology = space.V.mesh.topology
    topology.create_connectivity(topology.dim - 1, topology.dim)
    facets = dolfinx.mesh.exterior_facet_indices(topology)
    outer = np.zeros(space.nodes, bool)
    outer[dolfinx.fem.locate_dofs_topological(space.V, topology.dim - 1, facets, False)] = True
    return space.anywhere(outer)


def _is_lowest(space: Space, nodes: Indices, materials: Indices, keys: Indices) -> Mask:
    """Whether no other rank has a lower key for the same node and material."""
    shared = space.anywhere(np.arange(space.nodes) >= space.owned_nodes)[nodes]
    numbers = space.index_map.local_to_global(nodes[shared].astype(np.int32))
    mine = np.column_stack([numbers, materials[shared], keys[shared]])
    rows = np.unique(np.concatenate(space.comm.allgather(mine)), axis=0)
    return ~shared | np.isin(keys, rows[np.unique(rows[:, :2], axis=0, return_index=True)[1], 2])
