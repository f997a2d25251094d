"""The compiled integrals against the same weak forms in UFL, assembled by DOLFINx."""

import basix.ufl
import dolfinx
import numpy as np
import pytest
import ufl
from specimens import ELASTIC, bar, build, jitter, unit_mesh

from phasefatigue.fem import integrals
from phasefatigue.fem.forms import compile_form

ELEMENTS = [
    ("triangle", "plane_stress", 1, 1),
    ("triangle", "axisymmetric", 1, 1),
    ("quadrilateral", "axisymmetric", 2, 2),
    ("tetrahedron", "3d", 2, 1),
    ("hexahedron", "3d", 1, 1),
]


@pytest.mark.parametrize(("cell", "analysis", "degree", "phase_degree"), ELEMENTS)
def test_the_integrals_are_those_of_the_weak_forms(cell, analysis, degree, phase_degree):
    random = np.random.default_rng(0)
    case = bar(ELASTIC, unit_mesh(cell, 3, warp=jitter), analysis)
    problem = build(case.replace(mesh=case.mesh.replace(degree=degree, phase_degree=phase_degree)))

    mesh, elements, geometry = problem.domain.mesh, problem.elements, problem.quadrature

    def random_field(space):
        field = dolfinx.fem.Function(space)
        field.x.array[:] = random.normal(size=len(field.x.array))
        return field

    def at_points(*shape):
        element = basix.ufl.quadrature_element(cell, shape, degree=elements.quadrature_degree)
        return random_field(dolfinx.fem.functionspace(mesh, element))

    stress, local, diffusion = at_points(elements.components), at_points(), at_points()
    phi = random_field(problem.phase.V)
    v, q = ufl.TestFunction(problem.displacement.V), ufl.TestFunction(problem.phase.V)
    dx = ufl.dx(mesh, metadata={"quadrature_degree": elements.quadrature_degree})
    radius, strain = ufl.SpatialCoordinate(mesh)[0], ufl.sym(ufl.grad(v))
    weight = 2 * np.pi * radius if analysis == "axisymmetric" else elements.thickness
    work = sum(stress[i] * strain[i, i] for i in range(elements.dimension))
    shears = zip(range(3, elements.components), [(0, 1), (1, 2), (0, 2)], strict=False)
    work += sum(2**0.5 * stress[k] * strain[pair] for k, pair in shears)
    if analysis == "axisymmetric":
        work += stress[2] * v[0] / radius

    def assembled(integrand):
        return dolfinx.fem.assemble_vector(compile_form(integrand * weight * dx)).array

    forces = np.zeros((problem.displacement.nodes, elements.dimension))
    by_point = stress.x.array.reshape(-1, elements.components)
    integrals.add_internal_forces(geometry.u_basis, by_point, forces)
    assert forces.ravel() == pytest.approx(assembled(work), abs=1e-12)

    terms = local.x.array, diffusion.x.array, phi.x.array[problem.phase.cell_nodes]
    residual = np.zeros(problem.phase.nodes)
    integrals.add_phase_residual(geometry.phi_basis, *terms, residual)
    flux = diffusion * ufl.grad(phi)
    assert residual == pytest.approx(assembled(local * q + ufl.dot(flux, ufl.grad(q))), abs=1e-11)

    energies = np.zeros(len(problem.cell_materials))
    integrals.crack_energies(geometry.phi_basis, *terms, energies)
    in_cell = ufl.TestFunction(dolfinx.fem.functionspace(mesh, ("DG", 0)))
    density = local + ufl.dot(flux, ufl.grad(phi))
    assert energies == pytest.approx(assembled(density * in_cell), abs=1e-11)
