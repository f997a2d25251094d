"""A material point along a table of strains."""

import numpy as np

from phasefatigue.case import Material
from phasefatigue.coupon.counting import MinerCount, warn_of_mean_shear
from phasefatigue.coupon.driver import Point, Response
from phasefatigue.errors import DivergenceError, InputError
from phasefatigue.material.tensor import MANDEL_FACTORS, Array

_PATH_TOLERANCE = 1e-4
_MAX_PATH_STEPS = 2 * 10**7
# Tables order the shears yz, xz, xy.
_FROM_TABLE, _TO_TABLE = [0, 1, 2, 5, 3, 4], [0, 1, 2, 4, 5, 3]


def follow_path(material: Material, strains: Array, steps: int | None = None) -> Response:
    """Strain one material point along a path that starts from zero. It has no cycles to end.

    Parameters
    ----------
    material
        The point's material.
    strains
        A row of (xx, yy, zz, yz, xz, xy) for each corner of the path, with tensor shears.
    steps
        The steps between two rows. By default they double until the results stop changing.

    Returns
    -------
    Response
        Its `stress`, `plastic_work` and `phi` have an entry for each row. The stress is the
        degraded one, in the order of `strains`.
    """
    path = np.asarray(strains, dtype=float)
    if path.shape[1:] != (6,) or not path.size or not np.isfinite(path).all():
        raise InputError(f"a strain path is rows of six finite numbers; got the shape {path.shape}")
    if steps is not None and steps < 1:
        raise InputError(f"steps must be at least 1, got {steps}")
    path = path[:, _FROM_TABLE] * MANDEL_FACTORS
    response = Point(material).drive(path, steps or 8)
    if steps is None:
        response = _refine(material, path, response, 8)
    if material.fatigue.life:  # the point breaks where its Miner sum reaches 1
        sums = MinerCount.of(material).sums_along(response.stress, path)
        warn_of_mean_shear(material, response.stress, path)
        broken = np.maximum.accumulate(sums) >= 1
        response.stress[broken], response.phi[broken] = 0.0, 1.0
    return response._replace(stress=(response.stress / MANDEL_FACTORS)[:, _TO_TABLE])


def _refine(material: Material, path: Array, coarse: Response, steps: int) -> Response:
    while steps * len(path) <= _MAX_PATH_STEPS:
        steps *= 2
        fine = Point(material).drive(path, steps)
        # Two coarse subdivisions can agree by stepping over the same minimum of ϑ.
        enough = steps >= 64 or material.fracture is None or len(path) > 10_000
        if enough and all(
            np.abs(new - old).max() <= _PATH_TOLERANCE * np.abs(new).max() + 1e-12
            for new, old in zip(fine, coarse, strict=True)
        ):
            return fine
        coarse = fine
    raise DivergenceError(f"the stresses still change at {steps} steps between rows of the path")


def miner_sums(material: Material, strains: Array, steps: int = 64) -> Array:
    """The Miner sum of a `curves` material at each row of a path such as `follow_path` takes."""
    point = Point(material)
    response = point.drive(np.asarray(strains, dtype=float)[:, _FROM_TABLE] * MANDEL_FACTORS, steps)
    return MinerCount.of(material).sums_along(response.stress, point.strains)
