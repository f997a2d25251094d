"""Miner's sum at every site, and the places where it reaches 1."""

import math
from typing import NamedTuple

import numpy as np

from phasefatigue.initiation.distinct_spots import distinct_spots
from phasefatigue.initiation.history import StressHistory
from phasefatigue.initiation.parameters import Criterion
from phasefatigue.initiation.sites import Sites
from phasefatigue.initiation.superposition import Path, Response, path_of
from phasefatigue.linear.unit_loads import UnitLoads
from phasefatigue.loading.passes import Pass, Passes
from phasefatigue.loading.rainflow import Indices
from phasefatigue.material.tensor import Array
from phasefatigue.parallel import largest, shared_errors

# Within a pass, the damage is followed row by row at this many of the points nearest their end.
_LEADERS = 4
# Sums that agree to this many decimals are equal, so that rounding and the ranks choose no place.
_DECIMALS = 6
# Out of step, a pass of more rows is weighed as a steady one if that uses less of a life than this.
_COSTLY_ROWS, _ONE_OF_MANY = 10_000, 0.01
# A spot whose estimate was too high gives way to a neighbour, which is counted in its turn.
_RECOUNTS = 3
USED_UP = 1 - 1e-9


class Start(NamedTuple):
    """Where a crack starts. `normal` is that of its plane, and `material` an index."""

    time: float
    place: Array
    normal: Array
    material: int
    miner_sum: float


def response_at(sites: Sites, units: UnitLoads) -> Response:
    sites.find_support(units.stress)
    both = sites.seen(np.concatenate([units.stress, units.strain]))
    stress, strain = (np.pad(half, [(0, 0), (0, 1), (0, 0)]) for half in np.split(both, 2, axis=1))
    return Response(stress, strain, sites.materials)


class MinerSums:
    """Elastic damage is added at the sites `live`, times `scales`. Every method is collective."""

    def __init__(self, sites: Sites, passes: Passes, response: Response) -> None:
        self.sites, self._passes, self._comm = sites, passes, sites.comm
        materials = enumerate(sites.solid.case.materials)
        self.criteria = {k: Criterion(m) for k, m in materials if m.fatigue.life}
        self.sums, self.scales = np.zeros(len(sites)), np.ones(len(sites))
        self._rest = passes.channels(passes.schedule.preload.factors[-1])
        self._paths: dict[tuple[int, bool], Path] = {}
        self.watch(np.arange(len(sites)), response)

    def watch(self, live: Indices, response: Response, rough: bool = False) -> None:
        """`response` is that of the sites `live`; the others' sums stand still.

        It is `rough` if it was taken from the nearest nodes of another mesh.
        """
        self.live, self.response, self._rough = live, response, rough
        self._rates: dict[tuple[int, bool], Array] = {}

    def rates(self, one: Pass) -> Array:
        """The unscaled elastic damage of one repeat, at the live sites."""
        key = one.start, one.steady
        if key not in self._rates:
            # The first repeats of a long history matter only if few repeats make up a life.
            if not one.steady and len(one.times) > _COSTLY_ROWS and one.shared_cycles is None:
                steady = self._passes.steady(one.start)
                if largest(self._comm, rates := self.rates(steady)) < _ONE_OF_MANY:
                    return rates
            path = self._path(one)
            damage = self.response.damage(self._comm, self.criteria, path, self._rough)
            if not self._rough and self.response.is_screened(self._comm, path):
                self._count_spots(damage, path)
            self._rates = dict([*self._rates.items(), (key, damage.clip(0.0))][-2:])
        return self._rates[key]

    def advance(self, time: float, until: float) -> float:
        """Add elastic damage up to `until`, or until a sum is 1, and give the time reached."""
        for one in self._passes.between(max(time, 0.0), until):
            rates, end = self.rates(one) * self.scales[self.live], min(one.end, until)
            time, left = max(time, 0.0), np.maximum(1 - self.sums[self.live], 1e-12)
            if (fastest := largest(self._comm, rates / left)) == 0:
                time = end
                continue
            if time == one.start and end == one.end and fastest * one.repeats < 1:
                self.sums[self.live] += one.repeats * rates
                time = end
                continue
            ends = []
            for urgency, running in self._leaders(one, rates / left):
                done = float(one.summed_until(running, time))
                ends.append((one.time_of_sum(running, done + 1 / urgency), done, running))
            start, done, running = min(ends, key=lambda entry: entry[0])
            time = max(min(start, end), time)
            repeats = float(one.summed_until(running, time)) - done
            self.sums[self.live] += (1 / fastest if start <= end else repeats) * rates
            if start <= end:
                break
        return time

    def starts(
        self, time: float, margin: float, history: StressHistory | None = None
    ) -> list[Start]:
        """If a live sum is 1, all within `margin` of it, the worst first.

        `history` is the latest at every site; by default, the elastic one.
        """
        if largest(self._comm, self.sums[self.live]) < USED_UP:
            return []
        return self._spots(time, 1 - margin, history)

    def worst(self, time: float) -> Start:
        """The live site with the largest sum, as if a crack started there."""
        most = largest(self._comm, self.sums[self.live])
        return self._spots(time, most * (1 - 10.0**-_DECIMALS), None)[0]

    def _spots(self, time: float, least: float, history: StressHistory | None) -> list[Start]:
        near, sites, mine = self.sums[self.live] >= least, self.sites, []
        path = self._path(self._passes.at(max(math.ceil(time) - 1, 0)))
        path = path.rough() if len(path.factors) > 1000 else path
        with shared_errors(self._comm):
            for material, criterion in self.criteria.items():
                chosen = np.flatnonzero(near & (self.response.materials == material))
                if not len(chosen):
                    continue
                at = self.live[chosen]
                normals = criterion.normal(
                    history.at(at) if history else self.response[chosen].history(path)
                )
                # A normal has no sign of its own, so it is given one that rounding cannot turn.
                normals = normals * np.where(normals @ [1.0, 1.1, 1.2] < 0, -1.0, 1.0)[:, None]
                for site, normal in zip(at, normals, strict=True):
                    total = float(self.sums[site])
                    rank = -round(total, _DECIMALS), not sites.on_surface[site], sites.keys[site]
                    mine.append((rank, Start(time, sites.places[site], normal, material, total)))
        return [start for _, start in sorted(self._comm.allreduce(mine), key=lambda pair: pair[0])]

    def _count_spots(self, damage: Array, path: Path) -> None:
        """Replace the estimates at the spots that the life map will list by full counts."""
        sites, counted = self.sites, np.zeros(len(damage), bool)
        for _ in range(_RECOUNTS):
            harmed = damage > 1e-300
            columns = sites.places[self.live], damage, sites.keys[self.live]
            places, worst, keys = (sites.gathered(column[harmed]) for column in columns)
            listed = keys[distinct_spots(sites, places, 1 / worst, keys)]
            now = np.flatnonzero(np.isin(sites.keys[self.live], listed) & ~counted)
            if not self._comm.allreduce(len(now)):
                return
            damage[now] = self.response[now].weigh(self._comm, self.criteria, path)
            counted[now] = True

    def _path(self, one: Pass) -> Path:
        if (key := (one.start, one.steady)) not in self._paths:
            self._paths = dict([*self._paths.items(), (key, path_of(one, self._rest))][-2:])
        return self._paths[key]

    def _leaders(self, one: Pass, urgency: Array) -> list[tuple[float, Array]]:
        """For the most urgent points: that urgency, and their share of a repeat's damage by row."""
        rough = -np.round(urgency / largest(self._comm, urgency), _DECIMALS)
        keys = self.sites.keys[self.live]
        mine = [
            (rough[i], keys[i], i) for i in np.lexsort((keys, rough))[:_LEADERS] if rough[i] < 0
        ]
        chosen, found = [key for _, key, _ in sorted(self._comm.allreduce(mine))[:_LEADERS]], []
        with shared_errors(self._comm):
            for i in (i for _, key, i in mine if key in chosen):
                history = self.response[np.array([i])].history(self._path(one))
                damage = self.criteria[self.response.materials[i]].damage(history)[0]
                sums = np.cumsum(damage[one.earlier :])
                # Half cycles that are given back would make the sum dip for a while.
                shares = np.maximum.accumulate(np.clip(sums / (sums[-1] or 1.0), 0.0, 1.0))
                shares[-1] = 1.0
                found.append((chosen.index(keys[i]), float(urgency[i]), shares))
        return [entry[1:] for entry in sorted(self._comm.allreduce(found), key=lambda e: e[0])]
