"""Where an elastic solution or the notch rule fails, and where that rule would be much faster."""

from functools import partial

import numpy as np

from phasefatigue.fracture.cracked_part import PartCutter
from phasefatigue.fracture.meshing.skin import Skin
from phasefatigue.fracture.net_section import OuterForces, net_section
from phasefatigue.initiation.hot_spots import load_corners
from phasefatigue.initiation.initiation import Initiation, Start
from phasefatigue.initiation.tensors import from_mandel, von_mises
from phasefatigue.loading.passes import Passes
from phasefatigue.material.strength import elastic_limit, proof_stress
from phasefatigue.material.tensor import Array
from phasefatigue.mesh.source import position
from phasefatigue.parallel import largest

# Cycles to be solved times unknowns, at which solving takes about a minute.
_SLOW = 5e5
# Even equal cycles are solved about so many times between their jumps.
_FEWEST_CYCLES = 10
# Yielding is no longer contained once it fills this share of a material.
_WIDESPREAD = 0.1
# In a solid, a section is cut so many degrees or less from an axis only along that axis, so that
# rounding cannot tilt it out of a plane of symmetry.
_ALONG_AXIS = np.cos(np.radians(10))

_FAILS = (
    " The notch rule holds only while yielding stays within the notch, so the life may be far "
    "too long. To have the yielding solved, leave out life.notch_rule, or with an estimate set it "
    "to false."
)


def slow_yielding(initiation: Initiation, passes: Passes) -> str | None:
    """A warning, if many cycles of a large part are going to be solved. Collective."""
    rows = (len(one.times) for one in passes.between(0) if initiation.would_yield(one.extremes))
    cycles, unknowns = max(rows, default=0) // 2, initiation.solid.displacement.unknowns
    if not cycles or max(cycles, _FEWEST_CYCLES) * unknowns < _SLOW:
        return None
    return (
        f"The part yields, so its cycles are solved one by one, on {unknowns:,} unknowns. That "
        'will be slow. If only a notch yields, fatigue.life.notch_rule = "neuber" takes about as '
        "long as an elastic run."
    )


def irregular_yielding(initiation: Initiation, passes: Passes) -> str | None:
    """A warning, if solved cycles must be counted on an irregular path of the loads. Collective."""
    wandering = (one for one in passes.between(0) if one.irregular and one.shared_cycles is None)
    if not any(initiation.would_yield(one.extremes) for one in wandering):
        return None
    return (
        "The part yields under loads that vary out of step. Solved cycles are counted from only "
        "the recent and the outermost loads, so the life may be too long. Compare it with that "
        'from fatigue.life.notch_rule = "neuber", which counts the whole history.'
    )


def uncontained_yielding(
    initiation: Initiation, passes: Passes, spot: Start, cutter: PartCutter
) -> str | None:
    """A warning, if the section through the worst spot yields, or much of the part. Collective."""
    solid, units = initiation.solid, initiation.units
    materials, weights = solid.case.materials, solid.quadrature.weights
    proof = np.array([proof_stress(material) for material in materials])
    is_solved = not solid.case.has_notch_rule and any(m.plasticity for m in materials)
    if is_solved or np.isinf(proof).all():
        return None
    corners, limits = load_corners(passes), np.array([elastic_limit(m) for m in materials])
    # The square of the von Mises stress is convex, so its peak is at a corner of the loads.
    peaks = np.zeros(weights.size)
    for corner in corners:
        peaks = np.maximum(peaks, von_mises(from_mandel(np.tensordot(corner, units.stress, 1))))
    peaks = peaks.reshape(weights.shape)
    excess = peaks / proof[solid.cell_materials, None]
    if largest(solid.comm, peaks / limits[solid.cell_materials, None]) <= 1:
        return None
    outer, elements = OuterForces.gather(units), solid.elements
    thickness = None if elements.analysis == "axisymmetric" else elements.thickness
    axis = np.abs(spot.normal).argmax()
    normal = np.eye(3)[axis] if abs(spot.normal[axis]) > _ALONG_AXIS else spot.normal

    def nominal(loads: Array, skin: Skin) -> float:
        in_plane = elements.dimension == 3 or axis < 2
        section = net_section(skin, outer, spot.place, normal, thickness) if in_plane else None
        return float(section.reference_stress(loads).max()) if section else 0.0

    subject = f"The net section through {position(spot.place[: elements.dimension])}"
    stress, strength = cutter.on_skin(partial(nominal, corners)), proof[spot.material]
    if not materials[spot.material].plasticity:
        warning = (
            f"{subject} carries {stress:.4g}, and the flow stress is {strength:.4g}. The part "
            "would give way under its first peak load, so this life means nothing."
        )
        return warning if stress > strength else None
    if stress > strength:
        return (
            f"{subject} yields: it carries {stress:.4g}, and the proof stress is "
            f"{strength:.4g}.{_FAILS}"
        )
    swings = corners - (corners.max(axis=0) + corners.min(axis=0)) / 2
    if (amplitude := cutter.on_skin(partial(nominal, swings))) > limits[spot.material]:
        return (
            f"{subject} yields in every cycle: its amplitude is {amplitude:.4g}, and the cyclic "
            f"curve is nearly straight only up to {limits[spot.material]:.4g}.{_FAILS}"
        )

    def by_material(volumes: Array) -> Array:
        mine = np.bincount(solid.cell_materials, volumes.sum(axis=1), len(materials))
        return solid.comm.allreduce(mine)

    share = (by_material(weights * (excess > 1)) / by_material(weights).clip(1e-300)).max()
    return f"{share:.0%} of a material yields.{_FAILS}" if share > _WIDESPREAD else None
