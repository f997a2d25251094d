"""The stress at which the section ahead of a crack would give way by yielding.

The forces through the section follow from the equilibrium of the piece that it cuts off. Tension
and bending combine as in a rectangle, n² + m = 1, with the section's own plastic modulus. Shear
and torsion are added by von Mises.
"""

import math
from dataclasses import dataclass

import numpy as np

from phasefatigue.fracture.meshing.cutter import Cutter
from phasefatigue.fracture.meshing.skin import Skin
from phasefatigue.linear.unit_loads import UnitLoads
from phasefatigue.material.tensor import Array
from phasefatigue.mesh.arrays import components, label_rows, matching_pairs
from phasefatigue.mesh.shapes import Indices
from phasefatigue.mesh.subdivision import undivided
from phasefatigue.mesh.vectors import facet_areas, in_space, lengths, square_to


@dataclass(frozen=True)
class NetSection:
    """Patches of the section, by their `areas` and their `arms` from its centre.

    The rest are by channel: the normal force, the shear force, the torque, and the first moment of
    the normal stress.
    """

    areas: Array
    arms: Array
    normal: Array
    shear: Array
    torque: Array
    moment: Array

    def reference_stress(self, factors: Array) -> Array:
        """For each row of factors."""
        area, moment = self.areas.sum(), factors @ self.moment
        size = lengths(moment)
        modulus = np.abs(moment @ self.arms.T) @ self.areas / np.maximum(size, 1e-300)
        # What a mirror leaves of a moment is rounding, which may point out of the section.
        bending = size / np.maximum(modulus, 1e-6 * self.areas @ lengths(self.arms) + 1e-300)
        direct = (bending + np.hypot(bending, 2 * factors @ self.normal / area)) / 2
        torsion = np.abs(factors @ self.torque) / max(self.areas @ lengths(self.arms), 1e-300)
        return np.sqrt(direct**2 + 3 * (lengths(factors @ self.shear) / area) ** 2 + 3 * torsion**2)


@dataclass(frozen=True)
class OuterForces:
    """Loads and reactions at nodes, by node and channel. `cells` has one of each node's cells."""

    positions: Array
    cells: Indices
    forces: Array
    reactions: Array

    @classmethod
    def gather(cls, units: UnitLoads) -> "OuterForces":
        """Collective."""
        space, topology = units.solid.displacement, units.solid.domain.mesh.topology
        cells = np.zeros(space.nodes, int)
        cells[space.cell_nodes] = np.asarray(topology.original_cell_index)[:, None]
        forces, reactions = (
            in_space(array.reshape(len(array), -1, space.width).transpose(1, 0, 2))
            for array in (units.forces, units.reactions)
        )
        if units.solid.initial:  # yielding wipes out a residual stress before a section gives way
            forces[:, -1] = reactions[:, -1] = 0.0
        rows = np.flatnonzero(forces.any(axis=(1, 2)) | reactions.any(axis=(1, 2)))
        mine = space.coordinates()[rows], cells[rows], forces[rows], reactions[rows]
        return cls(*map(np.concatenate, zip(*space.comm.allgather(mine), strict=True)))


def net_section(
    skin: Skin, outer: OuterForces, ahead: Array, normal: Array, thickness: float | None
) -> NetSection | None:
    """In the plane through a point just `ahead` of a front. `thickness` is None in axisymmetry.

    There is none if that plane cuts no piece off.
    """
    cutter = Cutter(skin.whole.cells, undivided(skin.whole.cells))
    cutter.fields["plane"] = (cutter.points - ahead) @ normal
    every = np.arange(len(cutter.parents))
    cutter.cut("plane", cutter.edges(every), lambda x: (x - ahead) @ normal)
    found = _cut_off(cutter, skin, ahead)
    if found is None:
        return None
    corners, pieces = found
    # A node goes with the part of its cell that is on its own side of the plane.
    above = (cutter.fields["plane"][cutter.vertices].sum(axis=1) > 0).astype(int)
    heights, size = (outer.positions - ahead) @ normal, lengths(np.ptp(corners, axis=(0, 1)))
    nodes = []
    for piece in pieces:
        holds = np.zeros((len(skin.whole.bodies), 2), bool)
        holds[cutter.parents[piece], above[piece]] = True
        in_plane = np.abs(heights) < 1e-9 * size
        nodes.append(
            holds[outer.cells, (heights > 0).astype(int)]
            | (in_plane & holds[outer.cells].any(axis=1))
        )
    held = min(nodes, key=lambda rows: np.abs(outer.reactions[rows]).sum())
    # The reactions of a plane of symmetry are the section's own forces.
    on_section = (np.abs(heights) < 1e-9 * size) & (len(pieces) == 1)
    forces = (outer.forces + outer.reactions * ~on_section[:, None, None])[held]

    areas, centres = lengths(facet_areas(corners)), corners.mean(axis=1)
    areas *= 2 * math.pi * centres[:, 0] if thickness is None else thickness
    centre = areas @ centres / areas.sum()
    total = forces.sum(axis=0)
    turning = np.cross((outer.positions[held] - centre)[:, None], forces).sum(axis=0)
    shear, torque, moment = square_to(total, normal), turning @ normal, np.cross(normal, turning)
    # A mirror image across the section cancels what does not keep its sign there.
    mirrors = [np.eye(3)[0]] if thickness is None else _mirrors(skin, corners, normal)
    for mirror in mirrors:
        shear, moment, torque = square_to(shear, mirror), square_to(moment, mirror), 0 * torque
    if thickness is None:  # round a ring only the axial force is in equilibrium
        axial = np.outer(total[:, 1], [0.0, 1.0, 0.0])
        total, shear, moment = axial, square_to(axial, normal), 0 * moment
    return NetSection(areas, centres - centre, total @ normal, shear, torque, moment)


def _cut_off(cutter: Cutter, skin: Skin, ahead: Array) -> tuple[Array, list[Indices]] | None:
    """The corners of the section's facets, and the cells of the piece on either side."""
    count, sides = len(cutter.parents), cutter.shape.vertex_count
    facets = cutter.facets(np.arange(count)).reshape(-1, sides - 1)
    in_plane = (cutter.fields["plane"][facets] == 0).all(axis=1)
    twins = matching_pairs(label_rows(facets))
    parted = in_plane[twins[:, 0]]
    roller, gap = skin.nearest(ahead, skin.rollers)
    if gap < (rounding := 1e-9 * lengths(np.ptp(skin.points, axis=0))):
        offsets = (skin.corners[skin.rollers] - ahead) @ skin.normals[roller]
        return skin.corners[skin.rollers[(np.abs(offsets) < rounding).all(axis=1)]], [
            np.arange(count)
        ]
    if not parted.any():
        return None
    cells, corners = twins // sides, cutter.points[facets[twins[parted, 0]]]
    between = np.sort(components(count, cells[~parted])[cells[parted]], axis=1)
    nearest = lengths(corners.mean(axis=1) - ahead).argmin()
    section = (between == between[nearest]).all(axis=1)
    pieces = components(count, np.vstack([cells[~parted], cells[parted][~section]]))
    ends = pieces[cells[parted][nearest]]
    if ends[0] == ends[1]:
        return None
    return corners[section], [np.flatnonzero(pieces == end) for end in ends]


def _mirrors(skin: Skin, corners: Array, normal: Array) -> list[Array]:
    """The normals of the planes of symmetry that cross the section's plane, and reach it."""
    rollers = skin.rollers[np.abs(skin.normals[skin.rollers] @ normal) < 1e-6]
    heights = (skin.corners[rollers] - corners[0, 0]) @ normal
    # Beside a hole such a plane has material only from the hole's rim on.
    near = np.abs(heights).min(axis=1, initial=np.inf) <= lengths(np.ptp(corners, axis=(0, 1)))
    return list(np.unique(np.abs(skin.normals[rollers[near]]).round(), axis=0))
