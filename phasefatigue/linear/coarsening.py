"""A coarse space for quadratic tetrahedra: linear wherever that can follow the part's bending."""

import basix
import dolfinx
import numpy as np
from petsc4py import PETSc

from phasefatigue.fem.pins import Pins
from phasefatigue.fem.spaces import Mask, Space

_EDGES = np.array(basix.topology(basix.CellType.tetrahedron)[1])
# An edge is curved if its middle lies this share of its length off the chord.
_CURVED = 0.02
# A cell is a sliver if its volume is below this share of a regular one's with its longest edge.
_SLIVER = 0.15
# The most unknowns of a coarse level, which is factorised.
_COARSE_LIMIT = 300_000


def coarse_nodes(space: Space, pins: Pins) -> Mask:
    """All vertices, the middles of curved edges, and all nodes of cells that span a wall.

    Linear cells lock in bending, and cannot turn a curved edge without straining it. A pin's nodes
    are kept too, since its spring is too stiff for a smoother.
    """
    mesh, nodes = space.V.mesh, space.cell_nodes
    mesh.topology.create_connectivity(2, 3)
    facets = dolfinx.mesh.exterior_facet_indices(mesh.topology)
    surface = np.zeros(space.nodes, bool)
    surface[dolfinx.fem.locate_dofs_topological(space.V, 2, facets, remote=False)] = True
    surface = space.anywhere(surface)

    x = space.coordinates()
    ends = x[_edge_ends(space)]
    sag, length = np.linalg.norm([x - ends.mean(axis=1), ends[:, 1] - ends[:, 0]], axis=2)
    kept = sag >= _CURVED * length  # a vertex is both of its own ends, and so passes
    kept[nodes[surface[nodes[:, :4]].all(axis=1)]] = True
    for pin in pins.all:
        kept[pin.dofs // space.width] = True
    return space.anywhere(kept)


def sliver_nodes(space: Space) -> Mask:
    """Those of flat cells and needles, such as a cut leaves, whose error no smoother damps."""
    corners = space.coordinates()[space.cell_nodes[:, :4]]
    longest = np.linalg.norm(np.diff(corners[:, _EDGES], axis=2), axis=3).max(axis=(1, 2))
    shares = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) * np.sqrt(2) / longest**3
    return space.nodes_of_cells(shares < _SLIVER)


def is_small_level(space: Space, kept: Mask, share: float) -> bool:
    """Whether these nodes hold at most a `share` of the unknowns, and few enough. Collective."""
    coarse = space.width * space.comm.allreduce(int(kept[: space.owned_nodes].sum()))
    return bool(coarse <= min(share * space.unknowns, _COARSE_LIMIT))


def prolongation(space: Space, kept: Mask, fixed: np.ndarray) -> PETSc.Mat:
    """From the `kept` nodes to all: another takes the mean of its edge's ends, unless `fixed`."""
    owned, width = space.owned_nodes, space.width
    count = int(kept[:owned].sum())
    numbers = dolfinx.la.vector(space.index_map, 1, dtype=np.int64)
    numbers.array[:owned] = (space.comm.exscan(count) or 0) + np.cumsum(kept[:owned]) - 1
    numbers.scatter_forward()

    sources = np.where(kept[:, None], np.arange(space.nodes)[:, None], _edge_ends(space))[:owned]
    columns = width * np.sort(numbers.array[sources])[:, None] + np.arange(width)[:, None]
    shares = np.repeat(np.where(kept[:owned, None], [1.0, 0.0], 0.5), width, axis=0)
    shares[fixed] *= kept[fixed // width, None]
    used = shares > 0
    starts = np.r_[0, np.cumsum(used.sum(axis=1))].astype(PETSc.IntType)
    entries = starts, columns.reshape(-1, 2)[used].astype(PETSc.IntType), shares[used]
    sizes = (space.owned, PETSc.DECIDE), (width * count, PETSc.DECIDE)
    return PETSc.Mat().createAIJ(sizes, bsize=width, csr=entries, comm=space.comm)


def _edge_ends(space: Space) -> np.ndarray:
    ends = np.repeat(np.arange(space.nodes)[:, None], 2, axis=1)
    ends[space.cell_nodes[:, 4:]] = space.cell_nodes[:, _EDGES]
    return ends
