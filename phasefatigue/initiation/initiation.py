"""Carry an uncracked part to its first crack, and watch a cracked one for more."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

from mpi4py import MPI

import numpy as np
from scipy.spatial import KDTree

from phasefatigue.case import Case
from phasefatigue.errors import InputError
from phasefatigue.fem.elements import choose_elements
from phasefatigue.fem.solid import Solid
from phasefatigue.fem.spaces import Mask
from phasefatigue.initiation.hot_spots import find_hot_spots, load_corners
from phasefatigue.initiation.increments import Increments
from phasefatigue.initiation.life_map import LifeMap
from phasefatigue.initiation.mean_shear import mean_shear_warning
from phasefatigue.initiation.memory import Memory
from phasefatigue.initiation.miner import MinerSums, Start, response_at
from phasefatigue.initiation.resolution import Resolution
from phasefatigue.initiation.saving import RowReader, Table, fill, packed
from phasefatigue.initiation.sites import Sites
from phasefatigue.initiation.superposition import Response
from phasefatigue.initiation.tensors import von_mises
from phasefatigue.initiation.yielding import Solved, Yielding
from phasefatigue.linear.trouble import IncrementFailed, Trouble
from phasefatigue.linear.unit_loads import UnitLoads, solve_unit_loads
from phasefatigue.loading.passes import Passes
from phasefatigue.material.tensor import Array
from phasefatigue.mesh.boxes import boxes_of, with_settled_boxes
from phasefatigue.mesh.domain import Domain
from phasefatigue.mesh.source import position
from phasefatigue.mesh.splitting import as_simplices
from phasefatigue.mesh.whole import WholeMesh
from phasefatigue.method import Outgrown, Run
from phasefatigue.parallel import largest

__all__ = ["Initiation", "Solved", "Start", "uncracked_solid"]

type Shielded = Callable[[Array], Mask]

# Points within this share of their life start with the worst one. Once there is a crack, each
# start costs a new mesh and matters less.
_WITH_THE_FIRST, _WITH_A_LATER = 0.02, 0.1
# A point matters once it has used this share of its life, and yields at this many times the
# yield stress, since a cyclic curve leaves the elastic line gently.
_MATTERS, _YIELDS = 0.25, 1.1
# By dimension. The stress on a fixed mesh of more simplices is not checked by solving finer ones.
_MOST_TWIN_CELLS = {2: 40_000, 3: 10_000}
_COUNTS = ("increments", "iterations", "cutbacks", "factorisations", "jumps", "refinements")


def uncracked_solid(case: Case, domain: Domain) -> Solid:
    """With the mesh's own degree, by which stored runs are known. `remount` may raise it."""
    return Solid(case, domain, choose_elements(case, domain, solves_phase=False))


class Initiation:
    """Every method is collective, and gives the same on every rank.

    `solid` is the uncracked part on its present mesh. `stress_error` is the estimated relative
    error of the stress that starts a crack.
    """

    def __init__(self, solid: Solid, passes: Passes, run: Run) -> None:
        self.solid, self._passes, self._run, self._comm = solid, passes, run, solid.comm
        self.time, self.stress_error = 0.0, 0.0
        self.counts = dict.fromkeys(_COUNTS, 0)
        self.starts: list[Start] = []
        self._yielding: Yielding | None = None
        self._cracked = False
        self._has_life = any(material.fatigue.life for material in solid.case.materials)

    @cached_property
    def units(self) -> UnitLoads:
        self.counts["factorisations"] += 1
        return solve_unit_loads(self.solid)

    @property
    def largest_sum(self) -> float:
        return largest(self._comm, self._miner.sums) if "_miner" in vars(self) else 0.0

    @property
    def _solves_yielding(self) -> bool:
        return self.solid.points.plastic and not self.solid.case.has_notch_rule

    def would_yield(self, channels: Array) -> bool:
        """Whether some of these loads need yielding to be solved, from the present state."""
        return self._elastic_rows(channels) < len(channels)

    def worst_spot(self) -> Start | None:
        """The site with the largest Miner sum, if any has damage."""
        return self._miner.worst(self.time) if self.largest_sum else None

    def criterion_warning(self) -> str | None:
        if not self._has_life or self.time <= 0:
            return None
        return mean_shear_warning(self._miner, self._passes)

    def life_map(self) -> LifeMap | None:
        """Of the uncracked part, once `steps` has ended."""
        if not self._has_life or self.time <= 0:
            return None
        scales = self._yielding.damage_ratios() if self._yielding else None
        return LifeMap.of(self._miner, self._passes, self.time, scales)

    def remount(self, domain: Domain) -> None:
        """Put the part, without its history, on another mesh."""
        case, degree = self.solid.case, None
        if case.mesh.adapt and self._has_life:  # linear cells need ten times as many for 1 %
            degree = 2
            domain = domain.remeshed(domain.whole, curved=True) if case.mesh.degree == 1 else domain
        self.solid = Solid(case, domain, choose_elements(case, domain, degree, solves_phase=False))
        self._yielding = None
        for name in ("units", "_miner", "_increments"):
            vars(self).pop(name, None)

    def prepare(self, shielded: Shielded | None = None) -> None:
        """Converge the stress that starts a crack, or warn of its error. `shielded` is left out."""
        if not self._has_life or not (resolution := self._resolve(shielded)):
            return
        solid = self.solid
        if resolution.in_doubt and not solid.case.mesh.adapt and (probe := self._adaptive_twin()):
            with suppress(Outgrown):
                if finer := probe._resolve(shielded):
                    resolution.compare(finer)
        self.stress_error = resolution.error
        for topic, warning in resolution.warnings():
            self._run.journal.warn(topic, warning)

    def steps(self) -> Iterator[Solved]:
        """Go on to the first crack, or to the end of the loading."""
        if self.starts:
            return
        increments = self._increments
        try:
            self._poll()
            for solved in self._states():
                self.time = solved.time
                self.counts["jumps" if solved.jumped else "increments"] += 1
                self.counts["cutbacks"] += solved.cutbacks
                self._look_for_starts()
                if self.starts and self._yielding:
                    self._miner.scales[:] = self._yielding.damage_ratios()
                yield solved
                if self.starts:
                    break
                self._poll()
        except IncrementFailed:
            increments.destroy()
            raise
        increments.destroy()  # which is collective, and so not left to the garbage collector
        if self._yielding and (warning := self._yielding.jumps.warning()):
            self._run.journal.warn("unsettled", warning)

    def follow(self, units: UnitLoads, shielded: Shielded) -> None:
        """Take the stress on the surfaces from now on from the cracked part."""
        self._cracked, self._yielding = True, None
        if not self._has_life:
            return
        miner, sites = self._miner, self._miner.sites
        cracked = Sites(units.solid, recovered=False)
        outer = np.flatnonzero(cracked.on_surface)
        there = response_at(cracked, units)[outer]
        places, stress, strain, materials = map(
            cracked.gathered, (cracked.places[outer], there.stress, there.strain, there.materials)
        )
        live = np.flatnonzero(sites.on_surface)
        live = live[~shielded(sites.places[live])]
        # Materials are set far apart along a fourth axis, so that a site finds its own.
        apart = float(np.ptp(places, axis=0).sum()) if len(places) else 0.0
        tree = KDTree(np.c_[places, apart * materials])
        found = tree.query(np.c_[sites.places[live], apart * sites.materials[live]])[1]
        miner.watch(live, Response(stress[found], strain[found], sites.materials[live]), rough=True)

    def advance(self, until: float) -> list[Start]:
        """Add damage up to `until` or to the next start, whichever comes first."""
        if not self._has_life:
            self.time = until
            return []
        miner = self._miner
        self.time = miner.advance(self.time, until)
        if self._solves_yielding:
            self._warn_of_unsolved_yielding()
        starts = miner.starts(self.time, _WITH_A_LATER)
        if starts:  # each place starts only once
            sound = np.flatnonzero(miner.sums[miner.live] < 1 - _WITH_A_LATER)
            miner.watch(miner.live[sound], miner.response[sound], rough=True)
        return starts

    def miner_sums_at(self, places: Array) -> Array:
        """Those of the nearest counted points. Each rank passes its own places."""
        if not self._has_life:
            return np.zeros(len(places))
        return self._miner.sites.nearest(places, self._miner.sums)

    def save(self) -> tuple[dict[str, Any], dict[str, Array]]:
        saved = {"time": self.time, "counts": dict(self.counts), "stress_error": self.stress_error}
        saved["cracked"] = self._cracked
        if self._yielding:
            saved["open_reversals"] = self._yielding.memory.loads.tolist()
            saved["uncounted"] = self._yielding.uncounted
            saved["factors"] = self.solid.factors.tolist()
        u = self.solid.u.array.reshape(-1, self.solid.displacement.width)
        return saved, packed(self._tables(u))

    def load(self, saved: dict[str, Any], read_rows: RowReader) -> None:
        solid, self._yielding = self.solid, None
        self.time, self.stress_error = saved["time"], saved["stress_error"]
        self._cracked = saved["cracked"]
        if "open_reversals" in saved:
            self._start_yielding(self.time, np.array(saved["open_reversals"]))
        u = np.zeros((solid.displacement.nodes, solid.displacement.width))
        fill(tables := self._tables(u), read_rows)
        if self._yielding:
            self._yielding.uncounted = saved.get("uncounted", 0)
            u[solid.displacement.cell_nodes] = tables[1][1][0]
            self._increments.place(np.array(saved["factors"]), u.ravel()[solid.u_part])
            self._increments.find_reactions()
        elif not self._cracked:
            self._increments.superpose(self._passes.schedule.factors_at(self.time))
        self.counts.update(saved["counts"])
        if not self._cracked:
            self._look_for_starts()

    @cached_property
    def _miner(self) -> MinerSums:
        sites = Sites(self.solid)
        if self._has_life:
            return MinerSums(sites, self._passes, response_at(sites, self.units))
        none = np.zeros((0, len(self._passes.at(0).factors[0]) + 1, 6))
        return MinerSums(sites, self._passes, Response(none, none, sites.materials))

    @cached_property
    def _increments(self) -> Increments:
        increments = Increments(self.units, self._passes, self.counts)
        increments.unload()
        return increments

    def _resolve(self, shielded: Shielded | None) -> Resolution | None:
        """Judge the mesh, and with `adapt` refine it. None if no place takes damage."""
        adapts = self.solid.case.mesh.adapt
        if adapts and (self.solid.elements.degree == 1 or self.solid.case.mesh.degree == 1):
            self.remount(self.solid.domain)
        resolution, corners = Resolution(self.solid), load_corners(self._passes)
        while True:
            places = self._miner.sites.places
            open_to = ~shielded(places) if shielded else np.ones(len(places), bool)
            spots = find_hot_spots(self._miner, self.units, corners, open_to)
            if not len(spots.stress):
                return None
            resolution.judge(self.solid, spots)
            if not (adapts and (domain := resolution.finer())):
                return resolution
            self._poll()
            self.remount(domain)
            self.counts["refinements"] += 1

    def _adaptive_twin(self) -> "Initiation | None":
        """The same part on a mesh that may adapt, if that is cheap enough for a mere check."""
        case, domain = self.solid.case, self.solid.domain
        most, whole = _MOST_TWIN_CELLS[self.solid.elements.dimension], domain.whole

        def simplices() -> WholeMesh | None:
            if whole is None or len(whole.cells.nodes) > most:
                return None
            settled = with_settled_boxes(whole, boxes_of(case))
            with suppress(InputError):  # too warped to be split
                return settled if whole.cells.shape.is_simplex else as_simplices(settled)
            return None

        whole = simplices()
        if not self._comm.bcast(whole is not None and len(whole.cells.nodes) <= most):
            return None
        case = case.replace(
            mesh=case.mesh.replace(adapt=True, degree=2, cells_per_length=3, max_cells=2 * most)
        )
        return Initiation(
            uncracked_solid(case, domain.remeshed(whole, curved=True)), self._passes, self._run
        )

    def _states(self) -> Iterator[Solved]:
        schedule, increments = self._passes.schedule, self._increments
        while self._yielding is None and self.time < schedule.cycles:
            one = self._passes.at(self.time)
            loads = np.vstack([one.factors[one.earlier - 1], one.extremes])
            if (elastic := self._elastic_rows(loads)) == len(loads):
                time = self._miner.advance(self.time, one.end)
                increments.superpose(schedule.factors_at(time))
                yield Solved(time, self.solid.factors, 0, 0, True)
            elif elastic or self.time:
                increments.superpose(schedule.factors_at(self.time))
                self._start_yielding(self.time, one.factors[: one.earlier])
            else:  # under the constant loads alone
                self._start_yielding(-1.0, self._passes.channels(0 * self.solid.factors)[None])
        if self._yielding:
            yield from self._yielding.steps()

    def _elastic_rows(self, channels: Array) -> int:
        return self._increments.elastic_rows(channels) if self._solves_yielding else len(channels)

    def _start_yielding(self, time: float, open_reversals: Array) -> None:
        memory = Memory(open_reversals, *self._miner.response.along(open_reversals))
        self._yielding = Yielding(self._miner, self._increments, self._passes, time, memory)

    def _look_for_starts(self) -> None:
        history = self._yielding.latest_history() if self._yielding else None
        self.starts = self._miner.starts(self.time, _WITH_THE_FIRST, history)

    def _poll(self) -> None:
        if self._comm.allreduce(self._run.interrupted(), MPI.LOR):
            raise IncrementFailed(Trouble.INTERRUPTED)

    def _tables(self, u: Array) -> list[Table]:
        """Views of the state by site and by cell, but for the displacement, which is a copy."""
        miner, solid = self._miner, self.solid
        by_site = [miner.sums, miner.scales] if solid.points.plastic else [miner.sums]
        if not self._yielding:
            return [(miner.sites.keys, by_site)]
        memory, width = self._yielding.memory, solid.elements.components
        by_site += [memory.stress[..., :width], memory.strain[..., :width]]
        shape = solid.quadrature.weights.shape
        state = [
            values.reshape(*shape, *values.shape[1:]) for values in solid.points.state.values()
        ]
        cells = np.asarray(solid.domain.mesh.topology.original_cell_index, np.int64)
        return [(miner.sites.keys, by_site), (cells, [u[solid.displacement.cell_nodes], *state])]

    def _warn_of_unsolved_yielding(self) -> None:
        miner, materials = self._miner, self.solid.case.materials
        unknown = np.flatnonzero(((miner.sums >= _MATTERS) & (miner.scales == 1))[miner.live])
        response = miner.response[unknown]
        limits = np.array(
            [m.plasticity.yield_stress if m.plasticity else math.inf for m in materials]
        )
        peaks = von_mises(response.along(self._passes.at(self.time).extremes)[0]).max(axis=1)
        yields = miner.live[unknown[peaks > _YIELDS * limits[response.materials]]]
        if len(places := miner.sites.gathered(miner.sites.places[yields])):
            place = position(np.unique(places, axis=0)[0, : self.solid.elements.dimension])
            self._run.journal.warn(
                "unsolved yielding",
                f"The part yields at {place}, where another crack may start. Once there is a "
                "crack, yielding is not solved, so that start rests on elastic stresses.",
            )
