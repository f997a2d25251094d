"""A field's shape functions on every cell, in the form that compiled loops read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phasefatigue.material.tensor import Array

# A tuple's length is part of its type, so a loop over that length is compiled unrolled.
type Count = tuple[int, ...]


class Basis(NamedTuple):
    """A linear simplex has one gradient for all its points; other cells have one for each."""

    cell_nodes: NDArray[np.uint32]  # unsigned, which spares each access its check for a sign
    weights: Array  # by cell and point
    values: Array  # by point and node
    gradients: Array  # by cell, gradient, node and axis
    hoop: Array  # N / r by cell, point and node, if the analysis is axisymmetric
    each_node: Count
    each_point: Count
    each_gradient: Count
    each_axis: Count


def make_basis(
    cell_nodes: NDArray[np.int32], weights: Array, values: Array, gradients: Array, hoop: Array
) -> Basis:
    distinct, nodes, axes = gradients.shape[1:]
    counts = ((0,) * count for count in (nodes, len(values), distinct, axes))
    values = np.ascontiguousarray(values)
    return Basis(cell_nodes.view(np.uint32), weights, values, gradients, hoop, *counts)
