"""Whether a part's life would be much shorter if its criterion counted a mean shear stress."""

import numpy as np

from phasefatigue.initiation.history import Counting
from phasefatigue.initiation.hot_spots import load_corners
from phasefatigue.initiation.miner import MinerSums
from phasefatigue.initiation.parameters.mean_shear import mean_shear_doubt, with_mean_shear
from phasefatigue.initiation.superposition import Path
from phasefatigue.loading.passes import Passes
from phasefatigue.parallel import largest

# A mean shear cannot make the worst site of one with less than this share of the largest sum.
_RIVAL = 1e-3


def mean_shear_warning(miner: MinerSums, passes: Passes) -> str | None:
    """By the largest cycles of the loading. Collective."""
    materials, comm = miner.sites.solid.case.materials, miner.sites.comm
    others = {k: other for k in miner.criteria if (other := with_mean_shear(materials[k]))}
    if not others:
        return None
    sums, corners = miner.sums[miner.live], load_corners(passes)
    rivals = miner.response[np.flatnonzero(sums >= _RIVAL * largest(comm, sums))]
    path = Path.of(np.vstack([corners, corners]), Counting(len(corners), np.ones(2 * len(corners))))
    damage, with_it = (
        largest(comm, rivals.damage(comm, criteria, path))
        for criteria in (miner.criteria, miner.criteria | others)
    )
    return mean_shear_doubt(damage, with_it)
