"""What do critical planes cost beside `energy`, and does their search find the worst plane?"""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import service_bracket
from harness import HERE, NO_FILES, report, time_case, time_python
from service import reversals

import phasefatigue as pf
from phasefatigue.initiation.history import Counting, StressHistory
from phasefatigue.initiation.parameters import Criterion
from phasefatigue.initiation.parameters.critical_plane import plane_law
from phasefatigue.initiation.parameters.plane_cycles import damage_on_plane
from phasefatigue.initiation.parameters.plane_search import spread_normals, tally_for
from phasefatigue.initiation.superposition import Path as LoadPath
from phasefatigue.initiation.tensors import elastic_strain

PLANES = ("jiang", "swt", "fatemi_socie", "findley")
# They lie 2.6° apart, and miss a peak of the parameter by about 0.2 %.
_EVERY_PLANE, _SLOPE = 3000, 0.1


def steel(criterion: str) -> pf.Material:
    """Its parameters go with the first or second power of the stress, and its lives the tenth."""
    life = {"strength": 900, "strength_exponent": -_SLOPE, "walker": 0.7, "mean_shear": True}
    fatigue = {"law": "curves", "life": life | {"criterion": criterion}}
    return pf.Material(youngs_modulus=206_000, poisson_ratio=0.3, fatigue=fatigue)


def histories(points: int) -> Iterator[tuple[str, StressHistory]]:
    """Points with any response to each load."""
    random, angles = np.random.default_rng(1), np.arange(97) * np.pi / 16
    sines = np.c_[np.sin(angles), np.cos(angles), np.ones(97)]
    one = np.r_[0, reversals(400)][:, None]
    noise = [np.convolve(random.normal(size=2010), np.hanning(n), "same") for n in (21, 11, 15)]
    three = np.transpose(noise) / np.abs(noise).max(axis=1)
    loads = {
        "One load, constant amplitude": (np.array([[0, 1, -0.3, 1, -0.3]]).T, 3, False),
        "One load, 400 reversals": (one, 1, False),
        "The same on a static load": (np.c_[one, np.full(len(one), 0.3)], 1, False),
        "Two sines out of phase, on a static load": (sines, 65, False),
        "Two triangles out of phase": (np.arcsin(sines[:, :2]) / 1.57, 65, False),
        "Three random loads, 2,000 samples": (three, 1, True),
    }
    for name, (factors, earlier, irregular) in loads.items():
        path = LoadPath.of(factors, Counting(earlier, np.ones(len(factors)), irregular=irregular))
        stress = factors @ random.normal(0, 80, (points, factors.shape[1], 6))
        yield name, StressHistory(stress, elastic_strain(stress, 206_000, 0.3), path.counting)


def shortfalls(criterion: str, history: StressHistory) -> np.ndarray:
    """At each point, of the parameter that is found below that of the worst of all planes."""
    judge = Criterion(steel(criterion))
    law = plane_law(judge.parameter, judge.curve)
    tally = tally_for(history.counting, history.stress.shape[1], law)
    if isinstance(history.counting, Counting):  # each has one loop, or is irregular
        tally = tally._replace(irregular=True)
    normals = [tuple(normal) for normal in spread_normals(_EVERY_PLANE).tolist()]
    worst = [
        max(damage_on_plane(stress, strain, normal, law, tally) for normal in normals)
        for stress, strain in zip(history.stress, history.strain, strict=True)
    ]
    power = _SLOPE * (2 if criterion in ("jiang", "swt") else 1)
    with np.errstate(invalid="ignore"):  # a point may take no damage
        return np.nan_to_num(1 - (judge.damage(history).sum(axis=1) / worst) ** power)


def seconds(criterion: str, history: StressHistory) -> float:
    judge, times = Criterion(steel(criterion)), []
    for _ in range(3):
        start = time.process_time()
        judge.damage(history)
        times.append(time.process_time() - start)
    return min(times)


def plane_search(_: Path) -> None:
    for (name, few), (_name, many) in zip(histories(25), histories(500), strict=True):
        ratio = seconds("jiang", many) / seconds("energy", many)
        report(f"{name}: the damage alone, jiang / energy", f"{ratio:.1f}")
        missed = np.concatenate([shortfalls(criterion, few) for criterion in PLANES])
        figure = f"{missed.max():.2%}; over 1 % at {(missed > 0.01).sum()} of {len(missed)}"
        report(f"{name}: the search's shortfall", figure, "1 %", missed.max() <= 0.01)


def plane_maps(folder: Path) -> None:
    """Whole runs, of the solid bracket."""
    folder.mkdir(parents=True, exist_ok=True)
    service_bracket.write_shape(folder / "bracket.step")
    service_bracket.write_loads(20_000, folder / "rig.csv")
    np.savetxt(folder / "one.csv", reversals(10_000))
    three = service_bracket.build_case(folder, 6).replace(output=NO_FILES)
    down = {"on": {"x": 100}, "force": {"y": 9000}}
    across = {"on": {"x": 100}, "force": {"z": 1500}, "phase": 0.25}
    history = {"history": folder / "one.csv", "repeat": "until_failure"}
    sine = {"cycles": 10**9, "wave": "sine"}
    cases = {
        "constant amplitude": three.replace(loads=[down], loading={"cycles": 10**9, "ratio": 0}),
        "10,000 reversals": three.replace(loads=[down], loading=history),
        "two sines out of phase": three.replace(loads=[down, across], loading=sine),
        "three loads of 20,000 samples": three,
    }

    def cost(case: pf.Case, criterion: str) -> float:
        life = service_bracket.LIFE.replace(criterion=criterion, walker=0.8, mean_shear=True)
        metal = case.materials[0].replace(fatigue={"law": "curves", "life": life})
        return time_case(case.replace(materials=[metal]), folder / criterion).cpu_seconds

    cost(cases["constant amplitude"].replace(mesh=three.mesh.replace(size=9)), "jiang")  # compiles
    for name, case in cases.items():
        planes, energy = cost(case, "jiang"), cost(case, "energy")
        figure = f"{planes:.0f} s / {energy:.0f} s = {planes / energy:.1f}"
        report(f"A life map, {name}: jiang / energy", figure, "at most 5", planes <= 5 * energy)


def estimated_life(folder: Path) -> None:
    """The En3B plate with the U notch, as a whole process with fields and pictures."""
    script = (
        f"import sys; sys.path.insert(0, {str(HERE.parent / 'cases')!r}); "
        "import validate_parts as v; v.pf.run(v.en3b_case('U_notch', 100), 'out', overwrite=True)"
    )
    time_python(["-c", script], folder)  # compiles
    cost = time_python(["-c", script], folder).cpu_seconds
    report("A notched plate's total life from an estimate", f"{cost:.1f} s", "20 s", cost <= 20)
