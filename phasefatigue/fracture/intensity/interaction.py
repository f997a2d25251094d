"""K of each mode, by the interaction integral (Nakamura and Parks, 1992; Gosz and Moran, 2002).

It is the mixed term of the J-integral of the solution plus a unit tip field. With the flux
P = σ·∂U/∂x₁ + Σ·∂u/∂x₁ − (Σ:ε) e₁ of those two, and a weight q that is 1 at the front,

    I = ∫ (P·∇q + q ∇·P) dV − ∫ q P·n dS.

∇·P comes from the front's curvature and from body forces. The last term runs over every surface
in the domain, so the faces may be loaded or kinked, and the front may meet a wall at a slant.
"""

from dataclasses import dataclass

from mpi4py import MPI

import dolfinx
import numpy as np
from scipy.spatial import KDTree

from phasefatigue.fem import sampling
from phasefatigue.fem.sampling import Samples
from phasefatigue.fracture.intensity.domains import Domains
from phasefatigue.fracture.intensity.williams import tip_fields
from phasefatigue.fracture.shapes.curve import Feet, stretch
from phasefatigue.linear.unit_loads import UnitLoads
from phasefatigue.material.tensor import MANDEL_FACTORS, Array
from phasefatigue.mesh.shapes import Indices
from phasefatigue.mesh.vectors import dots, in_space, lengths
from phasefatigue.parallel import of_nearest_rank

# The degrees of quadrature. On faces it is higher, since a load there meets a singular field.
_IN_CELLS, _ON_FACETS = 4, 8
# A matrix for each of Mandel's components.
_UNIT_STRAINS = (np.eye(6) / MANDEL_FACTORS)[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


@dataclass(frozen=True)
class _Local:
    """The two fields at some points, in the frame of the front. Axes go by point, then channel."""

    feet: Feet
    gradient: Array
    stress: Array
    tip_stress: Array  # by point, then mode
    tip_slope: Array

    def rotated(self, vectors: Array) -> Array:
        return np.einsum("pij,p...j->p...i", self.feet.frames, vectors)

    def mutual_energy(self) -> Array:
        """Σ:ε, by point, channel and mode."""
        count, channels = self.gradient.shape[:2]
        return self.gradient.reshape(count, channels, 9) @ self.tip_stress.reshape(count, 3, 9).mT

    def flux_of_tip_stress(self) -> Array:
        """P without its first term, by point, channel, mode and axis."""
        count, channels = self.gradient.shape[:2]
        flux = self.gradient[..., 0] @ self.tip_stress.transpose(0, 2, 1, 3).reshape(count, 3, 9)
        flux = flux.reshape(count, channels, 3, 3)
        flux[..., 0] -= self.mutual_energy()
        return flux


class InteractionIntegrals:
    """For one elastic solution."""

    def __init__(self, units: UnitLoads) -> None:
        self._solid, self._u, self._channels = units.solid, units.displacement, len(units.forces)
        solid, mesh = units.solid, units.solid.domain.mesh
        materials, dimension = solid.case.materials, mesh.topology.dim
        self._shear = np.array([m.shear_modulus for m in materials])[solid.cell_materials]
        self._poisson = np.array([m.poisson_ratio for m in materials])[solid.cell_materials]
        self._corners = mesh.geometry.x[mesh.geometry.dofmaps[0][:, : dimension + 1]]
        mesh.topology.create_connectivity(dimension - 1, dimension)
        self._facets = mesh.topology.connectivity(dimension, dimension - 1).array
        self._facets = self._facets.reshape(-1, dimension + 1)
        self._is_outer = np.isin(self._facets, dolfinx.mesh.exterior_facet_indices(mesh.topology))
        # Loads that are even over facets are integrated there. All others act at the nodes.
        at_nodes = ~np.isin(units.loads, list(solid.boundary.loaded_facets))
        forces = units.reactions + at_nodes[:, None] * units.forces
        self._wet = [k for k, load in enumerate(solid.case.loads) if load.in_cracks]
        if (solid.initial or self._wet) and dimension == 3:
            even = solid.displacement.coordinates() @ _UNIT_STRAINS
            self._u = np.vstack([self._u, even.reshape(6, -1)])
            forces = np.vstack([forces, np.zeros((6, forces.shape[1]))])
        self._nodal_forces = in_space(forces.reshape(len(forces), -1, dimension).transpose(1, 0, 2))

    def __call__(self, domains: Domains) -> Array:
        """I by domain, channel and mode, for each unit of front. Collective."""
        centres = self._corners.mean(axis=1)
        reaches = lengths(self._corners - centres[:, None]).max(axis=1)
        cells = np.flatnonzero(domains.may_reach(centres, reaches))
        sides = domains.sides(self._corners[cells])
        self._swellings = {k: self._swelling(k, domains, cells) for k in self._wet}
        terms = (self._in_volume, self._on_surfaces, self._at_nodes)
        mine = sum(term(domains, cells, sides) for term in terms)
        total = self._solid.comm.allreduce(mine, MPI.SUM)
        total, of_even_strains = total[:, :, : self._channels], total[:, :, self._channels :]
        if len(self._u) == self._channels:
            return total
        # An even strain, with its tractions, has no K. The one that cancels a load on the faces at
        # a point of the front cancels the error of that singular term too.
        if self._solid.initial:
            strains = self._initial_strains(domains.positions)
            total[:, :, -1] += np.einsum("pk,dpkm->dpm", strains, of_even_strains)
        for k, swelling in self._swellings.items():
            total[:, :, k] += swelling * of_even_strains[:, :, :3].sum(2)
        return total

    def _swelling(self, k: int, domains: Domains, cells: Indices) -> float:
        """The even strain whose stress cancels load k on a front's faces; 0 if it is not there."""
        solid = self._solid
        offsets = domains.locate(self._corners[cells].mean(axis=1)).offsets
        cells = cells[(lengths(offsets) < 4 * domains.core) & (offsets[:, 0] < 0)]
        outer = self._is_outer[cells]
        wet = np.isin(self._facets[cells], solid.boundary.loaded_facets[k])
        nu = self._poisson[cells]
        compliance = (1 - 2 * nu) / (2 * self._shear[cells] * (1 + nu))
        sums = np.array([outer.sum(), wet.sum(), compliance @ wet.sum(axis=1)])
        faces, loaded, weighted = solid.comm.allreduce(sums)
        pressure = solid.case.loads[k].pressure or 0.0
        return pressure * weighted / loaded if loaded > faces / 2 else 0.0

    def _initial_strains(self, places: Array) -> Array:
        """Those of the nearest cells of any rank."""
        solid, found = self._solid, np.full((len(places), 7), np.inf)
        assert solid.initial
        if len(centres := solid.quadrature.centres):
            gaps, cells = KDTree(centres).query(places)
            found = np.c_[gaps, solid.quadrature.cell_means(solid.initial.strain)[cells]]
        return of_nearest_rank(solid.comm, found)

    def _in_volume(self, domains: Domains, cells: Indices, sides: Array) -> Array:
        space, u = self._solid.displacement, self._u
        samples = sampling.in_cells(space, u, cells, _IN_CELLS)
        local = self._local(domains, samples, cells, sides)
        flux = local.flux_of_tip_stress() + local.tip_slope[:, None] @ local.stress
        weights = samples.weights * domains.width(samples.positions)
        source = _curvature_terms(local)
        terms = np.concatenate([source[..., None], flux], axis=3) * weights[:, None, None, None]
        return domains.weigh(local.feet, terms)

    def _on_surfaces(self, domains: Domains, cells: Indices, sides: Array) -> Array:
        solid, u = self._solid, self._u
        singular = bool(solid.initial or self._wet) and solid.elements.dimension == 2
        rows, facet = np.nonzero(self._is_outer[cells])
        samples = sampling.on_facets(
            solid.displacement, u, cells[rows], facet, _ON_FACETS, singular
        )
        local = self._local(domains, samples, cells[rows], sides[rows])
        areas = samples.weights * domains.width(samples.positions)[:, None]
        # A wall that the front ends in counts right up to the front.
        is_wall = np.abs(local.rotated(areas)[:, 2]) > lengths(areas) / 2
        forces = np.zeros((len(areas), len(u), 3))
        for k, facets in solid.boundary.loaded_facets.items():
            load, loaded = solid.case.loads[k], np.isin(self._facets[cells[rows], facet], facets)
            traction = np.array([load.components.get(axis, 0.0) for axis in range(3)])
            force = np.outer(lengths(areas), traction) - (load.pressure or 0.0) * areas
            loaded = loaded[samples.owners]
            if self._swellings.get(k):
                # On a plane of symmetry, it also fills the gap between the two fronts.
                loaded |= (lengths(local.feet.offsets) < domains.core) & ~is_wall
            forces[:, k] = force * loaded[:, None]
        counted_twice: Array | float = 0.0
        if solid.initial:
            # Its pull on the surfaces is singular at a front, and so is moved here from the nodes.
            owners, last = rows[samples.owners], self._channels - 1
            forces[:, last] = -dots(
                solid.initial.at(samples.positions, cells[owners]), areas[:, None]
            )
            lumped = np.zeros((solid.displacement.nodes, len(u), 3))
            shares = domains.thickness * samples.shapes[..., None] * forces[:, None, last]
            np.add.at(lumped[:, last], solid.displacement.cell_nodes[cells[owners]], shares)
            counted_twice = self._of_nodal_forces(domains, cells, sides, lumped)
        outflow = dots(local.flux_of_tip_stress(), local.rotated(areas)[:, None, None])
        outflow *= (is_wall | (lengths(local.feet.offsets) > domains.core))[:, None, None]
        forces, even = local.rotated(forces), np.s_[:, self._channels :]
        forces[even] = dots(local.stress[even], local.rotated(areas)[:, None, None])
        outflow += forces @ local.tip_slope.mT
        return domains.weigh(local.feet, -outflow[..., None]) - counted_twice

    def _at_nodes(self, domains: Domains, cells: Indices, sides: Array) -> Array:
        return self._of_nodal_forces(domains, cells, sides, self._nodal_forces)

    def _of_nodal_forces(
        self, domains: Domains, cells: Indices, sides: Array, at_nodes: Array
    ) -> Array:
        space = self._solid.displacement
        nodes, first = np.unique(space.cell_nodes[cells], return_index=True)
        rows, owned = first // space.cell_nodes.shape[1], nodes < len(at_nodes)
        nodes, rows = nodes[owned], rows[owned]
        loaded = at_nodes[nodes].any(axis=(1, 2))
        nodes, rows = nodes[loaded], rows[loaded]
        positions = space.coordinates()[nodes] if len(nodes) else np.empty((0, 3))
        feet = domains.locate(positions)
        slope = self._tip_fields(feet, cells[rows], sides[rows])[1]
        forces = np.einsum("pij,pcj->pci", feet.frames, at_nodes[nodes])
        forces *= (lengths(feet.offsets) > domains.core)[:, None, None]
        return domains.weigh(feet, -(forces @ slope.mT)[..., None] / domains.thickness)

    def _local(self, domains: Domains, samples: Samples, cells: Indices, sides: Array) -> _Local:
        cells, analysis = cells[samples.owners], self._solid.elements.analysis
        shear, nu = self._shear[cells, None], self._poisson[cells, None]
        gradient = samples.gradient
        if analysis == "axisymmetric":
            gradient[..., 2, 2] = samples.displacement[..., 0] / samples.positions[:, :1]
        elif analysis == "plane_stress":
            gradient[..., 2, 2] = -nu / (1 - nu) * (gradient[..., 0, 0] + gradient[..., 1, 1])
        feet = domains.locate(samples.positions)
        gradient = feet.frames[:, None] @ gradient @ feet.frames[:, None].mT
        pressure = 2 * nu / (1 - 2 * nu) * np.einsum("pcii->pc", gradient)
        stress = gradient + gradient.mT + pressure[..., None, None] * np.eye(3)
        tip = self._tip_fields(feet, cells, sides[samples.owners])
        return _Local(feet, gradient, shear[..., None, None] * stress, *tip)

    def _tip_fields(self, feet: Feet, cells: Indices, sides: Array) -> tuple[Array, Array]:
        """The angle's jump follows the crack's real faces, wherever those have turned."""
        ahead, height = feet.offsets.T
        angle = np.arctan2(height, ahead)
        angle += 2 * np.pi * sides * ((ahead < 0) & (angle * sides < 0))
        radius = np.maximum(np.hypot(ahead, height), 1e-30)
        thin = self._solid.elements.analysis == "plane_stress"
        return tip_fields(radius, angle, self._shear[cells], self._poisson[cells], thin)


def _curvature_terms(local: _Local) -> Array:
    """∇·P by point, channel and mode. It is zero on a straight front."""
    feet, stress, tip = local.feet, local.stress, local.tip_stress
    bending = feet.bending / stretch(feet.bending, feet.offsets)[:, None]
    if not bending.any():
        return np.zeros((*stress.shape[:2], 3))
    # The frame turns by `spin` for each unit of length along the front.
    spin = np.zeros((len(bending), 3, 3))
    spin[:, 2, :2], spin[:, :2, 2] = bending, -bending
    divergence = (spin[:, None] @ tip - tip @ spin[:, None])[..., 2]
    along = local.gradient[..., 2] @ tip[..., 2].mT - local.mutual_energy()
    return (
        stress[..., 2] @ (spin @ local.tip_slope.mT)
        + local.gradient[..., 0] @ divergence.mT
        + bending[:, :1, None] * along
    )
