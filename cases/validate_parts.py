"""Lives and paths of meshed specimens from `law = "curves"`, against published tests.

Units are N, mm and MPa. No curve here is fitted to the tests that it is compared with.
docs/validation-lives.md says where the data are published, and what the files hold.
"""

import csv
from argparse import ArgumentParser
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import growing_crack
import notched_life
import numpy as np
from _aluminium import GROWTH, KSI, KSI_ROOT_INCH, MODULUS
from _life_plots import HOLES, Point, draw_lives, draw_paths, write_points
from _notched_strengths import strengths, write_strengths
from _panels import GEOMETRY, Panel

import phasefatigue as pf
from phasefatigue.study import Study, main

type Rows = list[dict[str, str]]

# The file of each set, and the columns that are read from it.
FILES = {
    "s355": ("s355_dadN.csv", "specimen R deltaK_MPa_sqrt_mm dadN_mm_per_cycle"),
    "hudson": ("hudson_2024T3_R0_dadN.csv", "deltak_without_sqrt_pi_ksi_sqrt_in dadN_in_per_cycle"),
    "virkler": ("virkler_2024T3_aN.csv", "half_crack_length_mm specimen01_cycles"),
    "hole": ("naca3631_open_hole_SN.csv", "stress_amplitude_ksi cycles"),
    "keyhole": ("sae_keyhole_notched_lives.csv", "material Pmax_N Pmin_N reversals_at_last_record"),
    "en3b": ("en3b_notched_R-1.csv", "specimen sigma_a_gross_MPa cycles"),
    "handbook": ("fit_milhdbk5j_steel_aluminium.csv", "Kt A B"),
    "paths": ("wagner_ct_holes_path.csv", "notch_offset_mm x_mm y_mm"),
}
COARSENESS = {"tiny": 3.0, "quick": 1.0, "paper": 0.5}
NO_FILES = pf.Output(fields=False, pictures=False)
S355_FORCES = {0: 5444 / 8, 0.25: 7186 / 8, 0.5: 10778 / 8}  # for unit thickness
# K′, n′, σf′, b, εf′ and c.
KEYHOLE_STEELS = {
    "Man-Ten": (1200.6, 0.2, 915, -0.095, 0.26, -0.47),
    "RQC-100": (1131.6, 0.1, 1160, -0.075, 1.06, -0.75),
}
EN3B_NOTCHES = {
    "U_notch": {"depth": 5, "radius": 1.5},
    "V_notch": {"depth": 4, "radius": 0.12, "angle": 60},
    "hole_8": {"hole": 4},
    "hole_3.5": {"hole": 1.75},
}


def read_rows(folder: Path, name: str) -> Rows:
    file, columns = FILES[name]
    try:
        with (folder / file).open(encoding="utf-8-sig", newline="") as stream:
            rows = list(csv.DictReader(stream))
        for row in rows:
            [float(row[c]) for c in columns.split() if c not in ("specimen", "material")]
        rows[0][columns.split()[0]]
    except (OSError, LookupError, TypeError, ValueError) as error:
        raise pf.InputError(
            f"cannot read {folder / file} ({error}); it must be comma-separated UTF-8 with the "
            f"columns {columns}. docs/validation-lives.md says where the data are published"
        ) from None
    return rows


def column(rows: Rows, name: str) -> np.ndarray:
    return np.array([float(row[name]) for row in rows])


def fitted_growth(modulus: float, *columns: np.ndarray) -> pf.GrowthCurve:
    """The default fit to ΔK, da/dN and R."""
    with TemporaryDirectory() as folder:
        table, header = Path(folder) / "rates.csv", "delta_K (MPa sqrt(mm)),da/dN (mm/cycle),ratio"
        np.savetxt(table, np.column_stack(columns), delimiter=",", header=header, comments="")
        metal = pf.Material(youngs_modulus=modulus, poisson_ratio=0.3)
        return pf.fit_curves(metal, growth=table).material.fatigue.growth


def life_of(study: Study, case: pf.Case, name: str) -> float:
    return study.run(case.replace(output=NO_FILES), name).cycles_to_failure or np.inf


def s355(study: Study, data: dict[str, Rows], scale: float) -> Iterator[Point]:
    """Each ratio from the other two. A test's life is the integral of its measured rates."""
    rows, names = data["s355"], ("deltaK_MPa_sqrt_mm", "dadN_mm_per_cycle", "R")
    delta_k, rate, ratios = (column(rows, name) for name in names)
    specimens, lengths = np.array([row["specimen"] for row in rows]), np.linspace(5, 45, 2000)
    for specimen in dict.fromkeys(specimens):
        mine = np.flatnonzero(specimens == specimen)
        mine, ratio = mine[np.argsort(delta_k[mine])], ratios[mine[0]]
        others, force = ratios != ratio, S355_FORCES[ratio]
        growth = fitted_growth(211_600, delta_k[others], rate[others], ratios[others])
        ranges = (1 - ratio) * Panel("compact", 50, 0, 0, force).intensity(lengths)
        cracks = np.interp(delta_k[mine], ranges, lengths)
        # No toughness is published, so one is given that the tests never reach.
        fracture = {"toughness": 1000, "length_scale": scale}
        steel = pf.Material(
            youngs_modulus=211_600,
            poisson_ratio=0.3,
            fracture=fracture,
            fatigue={"law": "curves", "growth": growth},
        )
        panel = Panel("compact", 50, cracks[0], cracks[-1], force)
        case = panel.case(steel, {"cycles": 10**9, "ratio": ratio}, h=scale / 2)
        measured = np.trapezoid(1 / rate[mine], cracks)
        yield Point(
            "S355 growth",
            f"{specimen}, R = {ratio:g}",
            measured,
            life_of(study, case, f"s355_{specimen}"),
        )


def virkler(study: Study, data: dict[str, Rows], scale: float) -> Iterator[Point]:
    delta_k, rate = (column(data["hudson"], name) for name in FILES["hudson"][1].split())
    delta_k = delta_k * np.sqrt(np.pi) * KSI_ROOT_INCH
    hudson = fitted_growth(MODULUS, delta_k, 25.4 * rate, 0 * rate)
    for source, growth in {"Hudson": hudson, "FAA": GROWTH}.items():
        case = growing_crack.build_case(scale, growth)
        life = life_of(study, case, f"virkler_{source}")
        for name, cycles in list(data["virkler"][-1].items())[1:]:
            yield Point(
                f"Virkler's panels, {source}", name.removesuffix("_cycles"), float(cycles), life
            )


def open_hole(study: Study, data: dict[str, Rows], scale: float) -> Iterator[Point]:
    stresses, cycles = (column(data["hole"], name) for name in FILES["hole"][1].split())
    for ksi in np.unique(stresses):
        case = notched_life.build_case(ksi * KSI, 2 * scale)
        case = case.replace(materials=[{"alloy": "2024-T3"}], mesh=case.mesh.replace(adapt=True))
        life = life_of(study, case, f"hole_{ksi:g}")
        yield from (Point("Open hole", f"{ksi:g} ksi", n, life) for n in cycles[stresses == ksi])


def keyhole(study: Study, data: dict[str, Rows], scale: float) -> Iterator[Point]:
    lives = {}
    for row in data["keyhole"]:
        name, peak, valley = row["material"], float(row["Pmax_N"]), float(row["Pmin_N"])
        label = f"{name} {peak:g} to {valley:g} N"
        if label not in lives:
            case = keyhole_case(KEYHOLE_STEELS[name], peak, valley / peak, scale)
            lives[label] = life_of(study, case, "keyhole_" + "_".join(label.split()))
        yield Point("Keyhole", label, float(row["reversals_at_last_record"]) / 2, lives[label])


def keyhole_case(constants: tuple[float, ...], peak: float, ratio: float, h: float) -> pf.Case:
    keys = ("strength", "strength_exponent", "ductility", "ductility_exponent")
    steel = pf.Material(
        # For what the handbook leaves open. The strength is the one that gives its σf′.
        estimate={"metal": "steel", "tensile_strength": constants[2] / 1.5},
        youngs_modulus=203_000,
        plasticity={"cyclic_strength": constants[0], "cyclic_exponent": constants[1]},
        fatigue={"life": dict(zip(keys, constants[2:], strict=True))},
    )
    mesh = {"file": GEOMETRY.with_name("keyhole.geo"), "parameters": {"h": h}}
    return pf.Case(
        mesh=mesh | {"analysis": "plane_stress", "thickness": 9.53, "adapt": True},
        materials=[steel],
        supports=[{"on": {"y": 0}, "fix": ["y"]}, {"on": "pin", "fix": ["x"], "pin": True}],
        loads=[{"on": "pin", "force": {"y": peak}}],
        loading={"cycles": 10**9, "ratio": ratio},
    )


def en3b(study: Study, data: dict[str, Rows], scale: float) -> Iterator[Point]:
    """From the tensile strength alone."""
    lives = {}
    for row in data["en3b"]:
        notch, stress = row["specimen"], float(row["sigma_a_gross_MPa"])
        if (label := f"{notch} {stress:g} MPa") not in lives:
            lives[label] = life_of(study, en3b_case(notch, stress), f"{notch}_{stress:g}")
        yield Point("En3B plates", label, float(row["cycles"]), lives[label])


def en3b_case(notch: str, stress: float) -> pf.Case:
    sizes = EN3B_NOTCHES[notch]
    mesh = {"file": GEOMETRY.with_name("en3b_plate.geo"), "parameters": sizes, "adapt": True}
    across = {"on": {"x": 0}} if "hole" in sizes else {"on": {"y": 50}, "pin": True}
    return pf.Case(
        mesh=mesh | {"analysis": "plane_stress", "thickness": 6},
        materials=[{"estimate": {"metal": "steel", "tensile_strength": 638.5}}],
        supports=[{"on": {"y": 0}, "fix": ["y"]}, across | {"fix": ["x"]}],
        loads=[{"on": {"y": 50}, "traction": {"y": float(stress)}}],
        loading={"cycles": 10**9, "ratio": -1},
    )


def path_case(offset: float, length_scale: float) -> pf.Case:
    """The rate's coefficient and the load do not bear on the path."""
    growth = {"coefficient": 1e-10, "exponent": 2.1}
    sizes = {"offset": offset}
    lower, upper = ({"centre": {"x": 0, "y": y}, "radius": 5} for y in (-11, 11))
    return pf.Case(
        mesh=pf.Mesh(
            file=GEOMETRY.with_name("holed_specimen.geo"),
            parameters=sizes,
            degree=1,
            adapt=True,
            analysis="plane_stress",
        ),
        materials=[
            pf.Material(
                youngs_modulus=211_000,
                poisson_ratio=0.3,
                fracture={"toughness": 1000, "length_scale": length_scale},
                fatigue={"law": "curves", "growth": growth},
            )
        ],
        supports=[
            {"on": lower, "fix": ["x", "y"], "pin": True},
            {"on": upper, "fix": ["x"], "pin": True},
        ],
        loads=[{"on": upper, "force": {"y": 200}}],
        loading={"cycles": 10**9, "ratio": 0.1},
        crack={"initial": {"x": 8, "y": offset}},
        output=NO_FILES,
    )


def script(study: Study) -> None:
    data = {name: read_rows(study.options.data, name) for name in FILES}
    scale, sets = COARSENESS[study.options.size], (s355, virkler, open_hole, keyhole, en3b)
    offsets, *measured = (column(data["paths"], name) for name in FILES["paths"][1].split())
    paths = {}
    for offset in HOLES:
        fronts = study.run(path_case(offset, 0.4 * scale), f"path_{offset:g}").fronts
        paths[offset] = (
            np.array([fronts["x"], fronts["y"]]),
            np.array(measured)[:, offsets == offset],
        )
    study.write("paths.png", partial(draw_paths, paths))
    points = [point for tests in sets for point in tests(study, data, scale)]
    notched = list(strengths(study, data["handbook"]))
    study.write("strengths.csv", partial(write_strengths, notched))
    study.write("points.csv", partial(write_points, points))
    study.write("lives.png", partial(draw_lives, points, notched))


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA", help="the folder of the tests' tables")
    main(script, parser)
