"""Measure the speed, scaling, cycle-jumping and robustness figures. Use a quiet machine."""

import sys
from argparse import ArgumentParser
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "cases"))

import phasefatigue  # noqa: F401  (limits the libraries to one thread, so it comes first)

# isort: split
import adaptivity
import against_peer
import against_revision
import against_staggered
import correction
import critical_planes
import curves
import jumping
import lives_sweep
import own_law_speed
import part_through
import scaling
import service
import sweep
import time_to_life
import weak_scaling

GROUPS = (
    against_peer.peer,
    against_revision.revision,
    against_revision.revision_paper,
    against_staggered.staggered,
    against_staggered.staggered_paper,
    scaling.ranks,
    scaling.pipe,
    weak_scaling.weak_scaling,
    scaling.unknowns_2d,
    scaling.unknowns_3d,
    scaling.cycles,
    scaling.start_up,
    jumping.jumping,
    jumping.jumping_limits,
    lives_sweep.handbook,
    lives_sweep.lives_sweep,
    part_through.part_through,
    curves.curves_cost,
    critical_planes.plane_search,
    critical_planes.plane_maps,
    critical_planes.estimated_life,
    service.notch_rule,
    service.notch_rule_counting,
    service.life_map,
    service.life_map_scaling,
    service.bracket_fracture,
    own_law_speed.own_law,
    adaptivity.adaptivity,
    correction.correction_series,
    correction.correction,
    time_to_life.strip_life,
    time_to_life.elastic_life,
    time_to_life.plastic_life,
    sweep.sweep,
    sweep.sweep_adaptive,
)


def main() -> None:
    groups = {group.__name__: group for group in GROUPS}
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"default: all of {', '.join(groups)}")
    parser.add_argument(
        "--mesh",
        type=Path,
        help='the slit square, as a .msh with the sets "top" and "bottom" (default: from sent.geo)',
    )
    parser.add_argument(
        "--revision",
        default=against_revision.RELEASE,
        help='for "revision" and "revision_paper": a git revision (default: release 0.1)',
    )
    parser.add_argument("--history", type=Path, help='for "notch_rule" (default: a made-up one)')
    parser.add_argument("--out", type=Path, default=Path("out/benchmarks"), metavar="DIR")
    flags = parser.parse_args()
    if unknown := set(flags.groups) - set(groups):
        parser.error(f"no group is called {', '.join(unknown)}")
    mesh = flags.mesh and flags.mesh.resolve()
    groups["peer"] = partial(against_peer.peer, mesh=mesh)
    history = flags.history and flags.history.resolve()
    groups["notch_rule"] = partial(service.notch_rule, history=history)
    groups["revision"] = partial(against_revision.revision, name=flags.revision, mesh=mesh)
    groups["revision_paper"] = partial(against_revision.revision_paper, name=flags.revision)
    print("| Measure | Figure | Target | |\n|---|---|---|---|", flush=True)
    for name in flags.groups or groups:
        groups[name](flags.out.resolve() / name)


if __name__ == "__main__":
    main()
