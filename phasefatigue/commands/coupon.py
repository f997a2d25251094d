"""Cycle a uniformly strained coupon to failure, or drive it along a strain path."""

import math
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import catch_warnings

from phasefatigue import __version__
from phasefatigue.commands.options import STATES, WAVES, number, phase, positive, strain_ratio
from phasefatigue.errors import InputError
from phasefatigue.exits import is_first_rank
from phasefatigue.remarks import Remarks
from phasefatigue.storage.staging import staged

if TYPE_CHECKING:
    from phasefatigue.case import Material
    from phasefatigue.coupon.waves import Waves

_CYCLES, _CYCLES_WITH_JUMPS, _CYCLES_WITHOUT_FRACTURE = 100_000, 10**8, 10
_AMPLITUDES = ("amplitude", "stress_amplitude", "shear_amplitude", "shear_stress_amplitude")
_CYCLIC_OPTIONS = (
    *_AMPLITUDES,
    "phase",
    "wave",
    "ratio",
    "state",
    "cycles",
    "jump_tolerance",
    "strain_life",
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", type=Path, help="a case file or a material file")
    strain = number(lambda a: 0 < a < 1, "a strain between 0 and 1, such as 0.03 or 3%")
    add = parser.add_argument_group("load", "Several values give a curve of lives.").add_argument
    for flag, kind, meaning in (
        ("--amplitude", strain, "the peak strain, as 0.03 or 3%%"),
        ("--stress-amplitude", positive, "half the range of the axial stress"),
        ("--shear-amplitude", strain, "half the range of the engineering shear strain"),
        ("--shear-stress-amplitude", positive, "half the range of the shear stress"),
    ):
        add(flag, metavar="VALUE", nargs="+", action="extend", type=kind, help=meaning)
    add("--phase", type=phase, help="the lag of the shear, as 0.25 or 90deg (default: 0)")
    add("--wave", choices=WAVES, help="it matters only out of phase (default: triangle)")
    add("--ratio", type=strain_ratio, help="smallest / peak load (default: -1)")
    add("--path", metavar="CSV", type=Path, help="in place of cycles, strains exx, eyy, ...")
    parser.add_argument(
        "--state", choices=STATES, help="default: plane_strain; with curves uniaxial_stress"
    )
    parser.add_argument(
        "--cycles",
        type=number(lambda n: 1 <= n <= 1e9 and n.is_integer(), "a whole number from 1 to 1e9"),
        help=f"stop after this many (default: {_CYCLES:,}; with jumps 1e8; with curves 1e9)",
    )
    parser.add_argument(
        "--jump-tolerance",
        metavar="TOLERANCE",
        type=number(lambda value: 0 < value <= 0.1, "a tolerance above 0 and up to 0.1"),
        help="skip cycles, with this tolerance (default: none, but curves always skip)",
    )
    parser.add_argument(
        "--strain-life", metavar="CSV", type=Path, help="your own points, to overlay on the curve"
    )
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="output folder")
    parser.add_argument("--overwrite", action="store_true", help="replace earlier results in DIR")


def execute(arguments: Namespace) -> None:
    if not is_first_rank():  # job scripts put mpirun before every command
        return
    from phasefatigue.case import read_material

    material = read_material(arguments.case)
    (_follow_path if arguments.path else _cycle)(material, arguments)
    print(f"Results are in {arguments.out}")


def _cycle(material: "Material", arguments: Namespace) -> None:
    from phasefatigue.advice.curves import curve_warnings
    from phasefatigue.commands import coupon_files as coupon
    from phasefatigue.coupon.cycling import cycle_coupon

    started = time.perf_counter()
    loads, settings = _loads(arguments), _cyclic_settings(material, arguments)
    measured, remarks = _measured(material, arguments, settings["ratio"])
    with staged(
        arguments.out, coupon.FILES, arguments.overwrite, [arguments.strain_life]
    ) as folder:
        runs, outcomes = {}, []
        warnings: list[str] = []
        for waves in loads:
            with _collecting(warnings, f"At {waves.describe()}: "):
                run = runs[waves] = cycle_coupon(material, **vars(waves) | settings)
            outcomes.append(coupon.outcome(material, waves, run))
            print(f"{waves.describe().capitalize()}: {outcomes[-1]['reason']}", flush=True)
            life = math.inf if run.never_fails else run.cycles_to_failure or run.cycles_completed
            warnings += curve_warnings(material, life)
            warnings += coupon.doubts(waves, run)
        coupon.write_lives(folder, runs, measured, material.units)
        overall = outcomes[0] if len(outcomes) == 1 else _overall(outcomes)
        entries = overall | settings | {"runs": outcomes}
        remarks = Remarks.joined([remarks, Remarks(_cyclic_notes(arguments, settings), warnings)])
        coupon.write_summary(folder, entries | _record(material, remarks, started))


@contextmanager
def _collecting(warnings: list[str], prefix: str = "") -> Iterator[None]:
    """What Python would be warned of goes into the summary."""
    with catch_warnings(record=True, action="always", category=UserWarning) as caught:
        yield
    warnings += [f"{prefix}{one.message}" for one in caught if one.category is UserWarning]


def _loads(arguments: Namespace) -> "list[Waves]":
    """One for each coupon. A single value goes with every value of another option."""
    from phasefatigue.coupon.waves import Waves

    given = {name: values for name in _AMPLITUDES if (values := getattr(arguments, name))}
    flags = [f"--{name.replace('_', '-')}" for name in given or _AMPLITUDES]
    if not given:
        raise InputError(f"give {', '.join(flags)} or --path")
    count = max(map(len, given.values()))
    if any(len(values) not in (1, count) for values in given.values()):
        raise InputError(f"{' and '.join(flags)} need as many values as each other, or one")
    rows = zip(*(values * (count // len(values)) for values in given.values()), strict=True)
    ratio, lag = -1.0 if arguments.ratio is None else arguments.ratio, arguments.phase or 0.0
    wave = arguments.wave or "triangle"
    return [
        Waves(**dict(zip(given, row, strict=True)), ratio=ratio, phase=lag, wave=wave)
        for row in dict.fromkeys(rows)
    ]


def _measured(material: "Material", arguments: Namespace, ratio: float) -> tuple[Any, Remarks]:
    """Amplitudes and lives to overlay. With curves, run-outs are allowed and left out."""
    from phasefatigue.tables.lives import read_strain_tests

    if not arguments.strain_life:
        return None, Remarks()
    if any(getattr(arguments, name) for name in _AMPLITUDES[1:]):
        raise InputError("--strain-life overlays axial strains, so it goes with --amplitude alone")
    tests = read_strain_tests(arguments.strain_life, ratio, material.method == "phase_field")
    return (tests.amplitudes[~tests.run_out], tests.cycles[~tests.run_out]), tests.remarks


def _cyclic_settings(material: "Material", arguments: Namespace) -> dict[str, Any]:
    from phasefatigue.coupon.cycling import MAX_CYCLES_WITH_CURVES, default_state

    limit = _CYCLES_WITH_JUMPS if arguments.jump_tolerance else _CYCLES
    limit = limit if material.fracture else _CYCLES_WITHOUT_FRACTURE
    ratio = -1.0 if arguments.ratio is None else arguments.ratio
    if ratio * max(arguments.amplitude or [0]) <= -1:
        raise InputError(f"--ratio {ratio:g} takes the strain to -100 % or beyond")
    return {
        "ratio": ratio,
        "state": arguments.state or default_state(material),
        "max_cycles": int(
            arguments.cycles
            or (MAX_CYCLES_WITH_CURVES if material.method == "fracture_mechanics" else limit)
        ),
        "jump_tolerance": arguments.jump_tolerance,
    }


def _cyclic_notes(arguments: Namespace, settings: dict[str, Any]) -> list[str]:
    from phasefatigue.tables.quantities import MAX_UNLABELLED_STRAIN

    notes, strains = [], [*(arguments.amplitude or ()), *(arguments.shear_amplitude or ())]
    if (largest := max(strains, default=0)) > MAX_UNLABELLED_STRAIN:
        notes.append(
            f"Amplitude {largest:g} is {100 * largest:g} %, beyond a small-strain model. "
            f"For {largest:g} %, write {largest:g}%."
        )
    if arguments.amplitude and settings["ratio"] != -1:
        notes.append(f"The strain cycles between the amplitude and {settings['ratio']:g} times it.")
    is_a_bar = arguments.strain_life or arguments.stress_amplitude
    if is_a_bar and not arguments.state and settings["state"] == "plane_strain":
        notes.append("The model is in plane strain. For round bars use --state uniaxial_stress.")
    return notes


def _overall(outcomes: list[dict[str, Any]]) -> dict[str, Any]:
    failures = sum(outcome["status"] == "failed_specimen" for outcome in outcomes)
    return {
        "status": "failed_specimen" if failures == len(outcomes) else "completed",
        "reason": f"{failures} of {len(outcomes)} coupons failed; each is under `runs`.",
        "cycles_completed": sum(outcome["cycles_completed"] for outcome in outcomes),
        "cycles_to_failure": None,
    }


def _follow_path(material: "Material", arguments: Namespace) -> None:
    from phasefatigue.advice.curves import curve_warnings
    from phasefatigue.commands import coupon_files as coupon
    from phasefatigue.coupon.paths import follow_path, miner_sums
    from phasefatigue.tables.table import read_strain_path

    started = time.perf_counter()
    for option in _CYCLIC_OPTIONS:
        if getattr(arguments, option) is not None:
            raise InputError(f"--{option.replace('_', '-')} goes with cycles, not with --path")
    path = read_strain_path(arguments.path)
    with staged(arguments.out, coupon.FILES, arguments.overwrite, [arguments.path]) as folder:
        warnings = curve_warnings(material)
        with _collecting(warnings):
            response = follow_path(material, path.strains)
        sums = (
            miner_sums(material, path.strains) if material.method == "fracture_mechanics" else None
        )
        coupon.write_path(folder, material, path.strains, response, sums)
        outcome = coupon.path_outcome(response, sums)
        print(outcome["reason"])
        remarks = Remarks.joined([path.remarks, Remarks(warnings=warnings)])
        coupon.write_summary(folder, outcome | _record(material, remarks, started))


def _record(material: "Material", remarks: Remarks, started: float) -> dict[str, Any]:
    """Print the notes and warnings, and give what every summary ends with."""
    from phasefatigue.case.units import symbols

    remarks = Remarks.joined([material.file_remarks, remarks])
    for line in remarks.lines():
        print(line)
    return {
        "wall_seconds": time.perf_counter() - started,
        "notes": remarks.notes,
        "warnings": remarks.warnings,
        "units": symbols(material.units),
        "material": material.model_dump(mode="json"),
        "versions": {"phasefatigue": __version__},
    }
