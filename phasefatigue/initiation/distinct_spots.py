"""The worst places of a part that lie well apart."""

import numpy as np
from scipy.spatial import KDTree

from phasefatigue.initiation.sites import Sites
from phasefatigue.loading.rainflow import Indices
from phasefatigue.material.tensor import Array

_MOST_SPOTS = 10
# A spot is distinct if nothing is worse within this share of the part's diagonal.
_APART = 0.08
# Lives whose logarithms agree to this many decimals are equal, so that the ranks choose no order.
_DECIMALS = 5


def distinct_spots(sites: Sites, places: Array, lives: Array, keys: Indices) -> Indices:
    """Rows of columns that were gathered from all ranks, the worst first. Collective."""
    low, high = sites.solid.domain.bounds()
    reach = _APART * float(np.linalg.norm(high - low))
    order = np.lexsort((keys, np.log(lives).round(_DECIMALS)))
    # Only the worst of each small box can be a spot, which leaves few to compare.
    boxes = np.floor(places[order] / (reach / np.pi) + 1 / np.pi)
    order = order[np.sort(np.unique(boxes, axis=0, return_index=True)[1])]
    outdone = KDTree(places[order]).query_pairs(reach, output_type="ndarray")[:, 1]
    return np.delete(order, outdone)[:_MOST_SPOTS]
