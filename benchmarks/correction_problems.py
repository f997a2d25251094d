"""The problems on which `fracture.mesh_correction` is verified, in N, mm and MPa.

Each is a function of ℓ/h, and ℓ is 1 mm. The correction was developed with `PROBLEMS` in view.
`UNSEEN` were fixed, with their limits, before it was first run on them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from _steel import STEEL
from harness import HERE, NO_FILES

import phasefatigue as pf

HEIGHT = 10
ELASTIC = STEEL.replace(plasticity=None)
V_NOTCH = {"depth": 3, "opening": 0.3}


@dataclass(frozen=True)
class Problem:
    """`series` holds the ℓ/h of the uncorrected runs, of which the first is the default mesh.

    A solid that is too costly to refine takes its limit from the `same_as` plane problem.
    """

    case: Callable[[float], pf.Case]
    series: tuple[float, ...] = (2, 4, 8, 16)
    same_as: str | None = None


def material(solid: pf.Material, fatigue: dict | None = None, **fracture: Any) -> pf.Material:
    driver = "history" if solid.plasticity else "current"
    return solid.replace(
        fracture=pf.Fracture(length_scale=1, **fracture),
        fatigue=pf.Fatigue(**({"driver": driver} | (fatigue or {}))),
    )


def strip(
    fineness: float,
    solid: pf.Material,
    load: dict[str, float],
    shape: dict[str, float],
    loading: dict[str, Any] | None = None,
    extension: float = 4,
    **mesh: Any,
) -> pf.Case:
    """Half of a strip with a notch in each edge, or a round bar with a groove."""
    sizes = {"cells_per_length": fineness} if mesh.get("adapt") else {}
    shape = shape | {"h": 1.0 if sizes else 1 / fineness}
    supports = [
        pf.Support(on={"x": 0}, fix=["x"]),
        pf.Support(on={"y": 0 if shape.get("upper_half") else -HEIGHT}, fix=["y"]),
    ]
    if shape.get("thickness") or shape.get("revolved"):
        supports.append(pf.Support(on={"z": 0}, fix=["z"]))
    else:
        mesh.setdefault("analysis", "plane_strain")
    cycling = {"ratio": -1, "increments_per_cycle": 8} if solid.plasticity else {"ratio": 0}
    return pf.Case(
        mesh=pf.Mesh(file=HERE / "notched.geo", parameters=shape, **mesh, **sizes),
        materials=[solid],
        supports=supports,
        loads=[pf.Load(on={"y": HEIGHT}, **{kind: {"y": peak} for kind, peak in load.items()})],
        loading=pf.Loading(
            **({"cycles": 10**5, "increments_per_cycle": 4} | cycling | (loading or {}))
        ),
        stop=pf.Stop(crack_extension=extension),
        output=NO_FILES,
    )


def slab(fineness: float) -> pf.Case:
    """The small plastic strip as a solid, held in plane strain."""
    case = small_strip(fineness, shape=SMALL | {"thickness": 1}, analysis="3d")
    return case.replace(supports=[*case.supports, pf.Support(on={"z": 1}, fix=["z"])])


def until_force_drops(case: Callable[..., pf.Case], fineness: float, **keys: Any) -> pf.Case:
    """For a round bar. In 3D its crack's extension would count the way round the groove too."""
    return case(fineness, **keys).replace(stop=pf.Stop(force_drop=0.4))


def pulled(fineness: float) -> pf.Case:
    """Its life is the share of the ramp at which the force has halved."""
    solid = material(ELASTIC, {"law": "none", "driver": "history"}, toughness=5)
    case = strip(fineness, solid, {"displacement": 0.05}, V_NOTCH)
    loading = pf.Loading(monotonic=True, increments_per_cycle=200)
    return case.replace(loading=loading, stop=pf.Stop(force_drop=0.5))


def lug(fineness: float) -> pf.Case:
    """The manual's lug at a constant amplitude, so that its life does not move in steps."""
    geometry = HERE.parent / "docs" / "lug" / "lug.geo"
    return pf.Case(
        mesh=pf.Mesh(
            file=geometry, parameters={"h": 1 / fineness}, analysis="plane_stress", thickness=5
        ),
        materials=[material(STEEL, toughness=150)],
        supports=[pf.Support(on={"x": -20}, fix=["x", "y"])],
        loads=[pf.Load(on="hole", force={"x": 17000}, pin=True)],
        loading=pf.Loading(cycles=1000, ratio=-1, increments_per_cycle=8),
        output=NO_FILES,
    )


SMALL = {"width": 6, "depth": 1.5, "opening": 1.5}
small_strip = partial(
    strip,
    solid=material(STEEL, toughness=100),
    load={"displacement": 0.038},
    shape=SMALL,
    extension=2.5,
)
round_bar = partial(
    strip,
    solid=material(ELASTIC, toughness=20),
    load={"displacement": 0.015},
    shape=SMALL,
    extension=2,
    analysis="axisymmetric",
)
PROBLEMS = {
    "AT2, elastic, triangles, adapt, jumps, force control": Problem(
        partial(
            strip,
            solid=material(ELASTIC, toughness=20),
            load={"force": 800},
            shape={},
            loading={"jump_tolerance": 0.01},
            adapt=True,
        ),
        (2, 4, 8),
    ),
    "AT1, elastic, triangles, sharp notch": Problem(
        partial(
            strip,
            solid=material(ELASTIC, model="AT1", toughness=20),
            load={"displacement": 0.025},
            shape=V_NOTCH,
        )
    ),
    "PF-CZM, elastic, quads": Problem(
        partial(
            strip,
            solid=material(ELASTIC, model="PF-CZM", toughness=20, strength=900, floor="total"),
            load={"displacement": 0.018},
            shape=SMALL | {"quads": 1},
            extension=2.5,
        ),
        (4, 8, 16),
    ),
    "AT2, elastic, quadratic φ and displacement": Problem(
        partial(
            strip,
            solid=material(ELASTIC, toughness=20),
            load={"displacement": 0.018},
            shape=V_NOTCH,
            degree=2,
            phase_degree=2,
        ),
        (1, 2, 4, 8),
    ),
    "AT2, elastic, logarithmic law, bounded, crack on a symmetry plane": Problem(
        partial(
            strip,
            solid=material(
                ELASTIC, {"law": "logarithmic", "kappa": 0.5}, toughness=20, bounded=True
            ),
            load={"displacement": 0.011},
            shape=V_NOTCH | {"upper_half": 1, "quads": 1},
        )
    ),
    "AT2, elastic, triangles, sharp notch": Problem(
        partial(
            strip,
            solid=material(ELASTIC, toughness=20),
            load={"displacement": 0.018},
            shape=V_NOTCH,
        ),
        (2,),
        same_as="AT2, elastic, quadratic φ and displacement",
    ),
    "AT2, elastic, pulled once": Problem(pulled),
    "AT2, elastic, axisymmetric": Problem(partial(until_force_drops, round_bar)),
    "AT2, elastic, linear tetrahedra": Problem(
        partial(until_force_drops, round_bar, shape=SMALL | {"revolved": 1}, analysis="3d"),
        (2,),
        same_as="AT2, elastic, axisymmetric",
    ),
    "AT2, elastic, hexahedra": Problem(
        partial(round_bar, shape=SMALL | {"thickness": 1, "quads": 1}, analysis="3d"), (2, 3, 4, 5)
    ),
    "AT2, plastic, the lug": Problem(lug, (2, 4, 8)),
    "AT1, plastic, quads": Problem(
        partial(
            small_strip,
            solid=material(STEEL, model="AT1", toughness=100, floor="total"),
            shape=SMALL | {"quads": 1},
        )
    ),
    "PF-CZM, plastic, triangles in plane stress": Problem(
        partial(
            small_strip,
            solid=material(STEEL, model="PF-CZM", toughness=100, strength=2000),
            load={"displacement": 0.028},
            analysis="plane_stress",
        ),
        (4, 8, 12, 16),
    ),
    "AT2, plastic, quadratic triangles": Problem(small_strip, (2, 4, 8)),
    "AT2, plastic, quadratic tetrahedra": Problem(
        slab, (2,), same_as="AT2, plastic, quadratic triangles"
    ),
    "AT1, elastic, total floor, triangles": Problem(
        partial(
            small_strip,
            solid=material(ELASTIC, model="AT1", toughness=20, floor="total"),
            load={"displacement": 0.017},
        ),
        (2, 4, 8, 12),
    ),
}


def holed_plate(fineness: float, solid: pf.Material, peak: float, **mesh: Any) -> pf.Case:
    """Half of a square plate, whose central hole has a radius of 5 ℓ."""
    shape = {"width": 25, "height": 25, "depth": 5, "opening": 5, "growth": 0.6}
    case = strip(fineness, solid, {"displacement": peak}, shape, extension=8, **mesh)
    return case.replace(
        supports=[pf.Support(on={"x": 25}, fix=["x"]), pf.Support(on={"y": -25}, fix=["y"])],
        loads=[pf.Load(on={"y": 25}, displacement={"y": peak})],
    )


def sheared(fineness: float) -> pf.Case:
    """Pulled and sheared, so that the crack runs at a slant. A clamp would crack first."""
    shape, bottom = {"width": 7, "depth": 2, "opening": 2, "band": 3}, {"y": -HEIGHT}
    case = strip(
        fineness, material(ELASTIC, toughness=20), {"displacement": 0.018}, shape, extension=2.5
    )
    return case.replace(
        supports=[pf.Support(on=bottom, fix=["y"]), pf.Support(on=bottom, fix=["x"], pin=True)],
        loads=[*case.loads, pf.Load(on={"y": HEIGHT}, displacement={"x": 0.03}, pin=True)],
    )


def lug_on_its_crown(fineness: float) -> pf.Case:
    """A rigid grip on the crown of the bore."""
    case = lug(fineness)
    crown = {"centre": {"x": 0, "y": 0}, "radius": 4, "x": [2.4, 4], "tolerance": 0.01}
    return case.replace(
        loads=[pf.Load(on=crown, displacement={"x": 0.055})], stop=pf.Stop(force_drop=0.5)
    )


def lug_by_its_end(fineness: float) -> pf.Case:
    """As in the tutorial, but with a longer life. Its cracks cross both ligaments."""
    loads = [pf.Load(on={"x": 10}, displacement={"x": 0.035})]
    return lug(fineness).replace(loads=loads, stop=pf.Stop(force_drop=0.75))


def precracked(fineness: float) -> pf.Case:
    shape = {"width": 9, "depth": 1, "opening": 1}
    case = strip(fineness, material(ELASTIC, toughness=20), {"displacement": 0.017}, shape)
    return case.replace(crack=pf.Crack(flaws=[pf.Flaw(line=((8.5, 0), (6, 0)))]))


ROUND = {"width": 7, "depth": 2.5, "opening": 2.5}
round_notch = partial(strip, shape=ROUND, extension=2.5)
grooved_bar = partial(
    strip,
    solid=material(ELASTIC, model="AT1", toughness=30, floor="total"),
    load={"displacement": 0.017},
    shape=ROUND | {"width": 6},
    extension=2,
    analysis="axisymmetric",
)
UNSEEN = {
    "Holed plate, AT2, elastic": Problem(
        partial(holed_plate, solid=material(ELASTIC, toughness=20), peak=0.04), (2, 4, 8, 12)
    ),
    "Holed plate, AT2, plastic": Problem(
        partial(holed_plate, solid=material(STEEL, toughness=100), peak=0.1), (2, 3, 4, 6)
    ),
    "The lug, moved by its crown, AT2, plastic": Problem(lug_on_its_crown, (2, 4, 8)),
    "Slanted crack, AT2, elastic": Problem(sheared, (2, 4, 8)),
    "Sharp notch, AT2, elastic, plane stress": Problem(
        partial(
            strip,
            solid=material(ELASTIC, toughness=20),
            load={"displacement": 0.02},
            shape={"width": 8, "depth": 2, "opening": 0.5},
            extension=3,
            analysis="plane_stress",
        )
    ),
    "Initial crack, AT2, elastic": Problem(precracked, (2, 4, 8, 12)),
    "Round notch, PF-CZM, elastic, triangles": Problem(
        partial(
            round_notch,
            solid=material(ELASTIC, model="PF-CZM", toughness=20, strength=1200, floor="total"),
            load={"displacement": 0.02},
        ),
        (4, 8, 12),
    ),
    "Round notch, AT1, plastic, triangles": Problem(
        partial(
            round_notch,
            solid=material(STEEL, model="AT1", toughness=120),
            load={"displacement": 0.036},
        ),
        (2, 4, 6, 8),
    ),
    "Round notch, PF-CZM, plastic, quads": Problem(
        partial(
            round_notch,
            solid=material(STEEL, model="PF-CZM", toughness=100, strength=1500, floor="total"),
            load={"displacement": 0.036},
            shape=ROUND | {"quads": 1},
        ),
        (4, 8, 12),
    ),
    "Grooved bar, AT1, elastic, axisymmetric": Problem(partial(until_force_drops, grooved_bar)),
    "Grooved bar, AT1, elastic, tetrahedra": Problem(
        partial(
            until_force_drops, grooved_bar, shape=ROUND | {"width": 6, "revolved": 1}, analysis="3d"
        ),
        (2,),
        same_as="Grooved bar, AT1, elastic, axisymmetric",
    ),
    # These two came later, as the cracks of their like above left the fine cells.
    "Holed plate, AT2, plastic, plane stress": Problem(
        partial(
            holed_plate, solid=material(STEEL, toughness=100), peak=0.075, analysis="plane_stress"
        ),
        (2, 4, 6, 8),
    ),
    "The lug, moved by its end, AT2, plastic": Problem(lug_by_its_end, (2, 4, 8, 12)),
}
