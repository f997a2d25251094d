"""Re-entrant corners, on shapes whose corners are known."""

from mpi4py import MPI

import numpy as np
import pytest
from specimens import CELLS, jitter, unit_mesh

import phasefatigue as pf
from phasefatigue.mesh.corners import sharp_corners
from phasefatigue.mesh.domain import load_domain


def corners_of(mesh, *held):
    domain = load_domain(mesh, MPI.COMM_WORLD)
    corners = sharp_corners(domain, [domain.select(pf.Box(**box)) for box in held])
    return np.unique(corners.places.round(9), axis=0)


def drawn(tmp_path, hole, options=""):
    path = tmp_path / "part.geo"
    path.write_text(
        f'SetFactory("OpenCASCADE"); Rectangle(1) = {{0, 0, 0, 4, 4}}; {hole};\n'
        f"BooleanDifference{{Surface{{1}}; Delete;}}{{Surface{{2}}; Delete;}}\n{options}\n"
    )
    return pf.Mesh(file=path)


@pytest.mark.parametrize("cell", CELLS)
def test_a_block_has_none_even_where_it_is_clamped(cell):
    mesh = pf.Mesh(dolfinx=unit_mesh(cell, 4, warp=jitter))
    assert not len(corners_of(mesh))
    assert not len(corners_of(mesh, {"y": 0}))


@pytest.mark.parametrize("cell", CELLS)
def test_a_support_that_ends_on_a_side_is_the_tip_of_a_crack(cell):
    places = corners_of(pf.Mesh(dolfinx=unit_mesh(cell, 4)), {"x": [0.5, 1], "y": 0})
    assert len(places) == (1 if cell in CELLS[:2] else 4)
    assert np.allclose(places[:, :2], [0.5, 0])


def test_a_square_window_has_four(tmp_path):
    places = corners_of(drawn(tmp_path, "Rectangle(2) = {1, 1, 0, 2, 2}"))
    assert places.tolist() == [[1, 1], [1, 3], [3, 1], [3, 3]]


@pytest.mark.parametrize(("order", "count"), [(1, 5), (2, 0)])
def test_a_coarse_hole_has_them_only_if_its_sides_are_straight(tmp_path, order, count):
    options = f"Mesh.MinimumCirclePoints = 5; Mesh.MeshSizeMin = 1.5; Mesh.ElementOrder = {order};"
    assert len(corners_of(drawn(tmp_path, "Disk(2) = {2, 2, 0, 1}", options))) == count
