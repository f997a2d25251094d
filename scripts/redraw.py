"""Redraw the manual's pictures from real runs.

Finished runs are kept in out/pictures/. Delete that folder to solve everything afresh.
"""

import argparse
import subprocess
import sys
from pathlib import Path

from small_pictures import ROOT, RUNS, publish

DRAWERS = {path.stem.removeprefix("draw_"): path for path in sorted(ROOT.glob("scripts/draw_*.py"))}
FIGURES = {f"fig{number}.png": f"fig{number}.png" for number in (4, 5, 6, 9, 10, "12b")}
# For each study's script: its arguments, and the manual's name for each picture that it writes.
# A name in braces is a folder of other people's data, without which the script is passed over.
STUDIES = {
    "own_law": (["--resume"], {"own_law.png": "own_law.png"}),
    "growing_crack": (["--resume"], {"growth.png": "growing_crack.png"}),
    "surface_crack": (["--resume"], {"fronts.png": "surface_crack.png"}),
    "sn_curve": (["--resume"], {"sn_curve.png": "sn_curve.png"}),
    "paper_figures": (["--resume", "--curves", "{paper_curves}"], FIGURES),
    "service_bracket": (
        ["--fracture", "--resume"],
        {"life_map.png": "life_map.png", "crack.png": "bracket_fronts.png"},
    ),
    "validate_coupons": (["{fatigue_data}"], {"coupon_lives.png": "coupon_lives.png"}),
    "validate_service": (["{fatigue_data}", "--resume"], {"lives.png": "lives_service.png"}),
    "validate_parts": (["{fatigue_data}", "--resume"], {"lives.png": "lives_parts.png"}),
}


def redraw_study(name: str, folders: dict[str, Path]) -> None:
    words, pictures = STUDIES[name]
    try:
        words = [word.format(**folders) for word in words]
    except KeyError as missing:
        print(f"kept {', '.join(pictures.values())}: give {missing.args[0].upper()}=FOLDER to make")
        return
    script = next(
        path for f in ("cases", "benchmarks") if (path := ROOT / f / f"{name}.py").exists()
    )
    subprocess.run([sys.executable, script, *words, "--out", RUNS / name], check=True)
    for written, published in pictures.items():
        publish(published, RUNS / name / written, width=1100)


def main() -> None:
    names = [*DRAWERS, *STUDIES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", metavar="NAME", help=f"some of: {', '.join(names)}")
    parser.add_argument("--paper-curves", type=Path, help="the folder of docs/validation.md")
    parser.add_argument("--fatigue-data", type=Path, help="the folder of docs/validation-lives.md")
    arguments = vars(parser.parse_args())
    only = arguments.pop("only")
    if unknown := set(only) - set(names):
        parser.error(f"there is no {', '.join(sorted(unknown))}; choose from {', '.join(names)}")
    for name in only or names:
        print(f"== {name}", flush=True)
        if name in DRAWERS:
            subprocess.run([sys.executable, DRAWERS[name]], check=True)
        else:
            redraw_study(name, {key: path for key, path in arguments.items() if path})


if __name__ == "__main__":
    main()
