"""The damage of elastic cycles, from each point's response to each channel of the loading."""

from dataclasses import dataclass, replace
from functools import cached_property

from mpi4py import MPI

import numpy as np

from phasefatigue.initiation.history import CountedCycles, Counting, StressHistory, counting_at
from phasefatigue.initiation.like_cycles import like_cycles, typical_cycles
from phasefatigue.initiation.parameters import Criterion
from phasefatigue.initiation.screening import Screening
from phasefatigue.loading.passes import Pass, common_direction, outermost
from phasefatigue.loading.rainflow import Indices
from phasefatigue.material.tensor import Array
from phasefatigue.parallel import largest, shared_errors

type Criteria = dict[int, Criterion]  # by material

# Points times rows in one call of a damage parameter, which keeps its arrays in the cache.
_CHUNK = 40_000
# A history with more rows than this is first weighed roughly, to find the points that matter.
_LONG = 64
# Cycles whose ranges, and whose means, agree to this share of the range are weighed as one.
_ALIKE, _ROUGHLY_ALIKE = 0.04, 0.4
# Like cycles lie on both sides of the endurance limit if that share multiplies the damage so much.
_AT_LIMIT = 2.5
# A point whose rough damage is below this share of the worst keeps that rough value.
_HARMLESS = 0.01
# Out of step, so many points times rows are all counted in full. Of more, only the points whose
# estimate would be the worst at this many times their stress.
_AFFORDABLE, _MARGIN = 2e6, 1.3


@dataclass(frozen=True)
class Path:
    """Rows of the channels' factors, and how they are counted."""

    factors: Array
    counting: Counting | CountedCycles

    @classmethod
    def of(cls, factors: Array, counting: Counting) -> "Path":
        """Channels that vary in step are counted once, for all points."""
        direction = common_direction(factors)
        return cls(
            factors, counting if direction is None else counting((factors @ direction)[None])
        )

    def merged(self, alike: float, in_order: bool = False) -> "Path":
        """With like cycles as one. The largest cycle and the half cycles stay as they are.

        `in_order` keeps what a yielding material remembers on reaching each cycle.
        """
        cycles, direction = self.counting, common_direction(self.factors)
        if isinstance(cycles, Counting) or direction is None or not cycles.counts.size:
            return self
        levels = self.factors @ direction
        groups = like_cycles(levels, cycles, alike, by_sense=in_order)
        if in_order:
            rows, chosen = typical_cycles(levels, cycles, groups)
            return Path(self.factors[rows], chosen)
        ends = np.r_[groups.means - groups.spans / 2, groups.means + groups.spans / 2] - levels[0]
        low, total = np.arange(len(groups.counts))[None], groups.counts[None]
        one_each = CountedCycles(low, low + low.size, total, np.ones((1, 1)), low, len(ends))
        return Path(self.factors[0] + np.outer(ends, direction), one_each)

    def rough(self, in_order: bool = True) -> "Path":
        """A short path with the same largest cycles, and in step about the same damage."""
        if isinstance(self.counting, CountedCycles):
            return self.merged(_ROUGHLY_ALIKE, in_order)
        corners = self.factors[outermost(self.factors)]
        twice = Counting(len(corners), np.ones(2 * len(corners)), irregular=self.counting.irregular)
        return Path(np.vstack([corners, corners]), twice)

    @cached_property
    def screening(self) -> Screening:
        assert isinstance(self.counting, Counting)
        return Screening(self.factors, self.counting)


def path_of(one: Pass, rest: Array) -> Path:
    weights = np.r_[np.ones(one.earlier), one.weights]
    from_rest = np.array_equal(one.factors[0], rest)
    # In step, the half cycles of a steady pass cancel, but they place its damage better in time.
    # A simple loop needs them: its cycles close at uneven intervals, in some repeats not at all.
    in_step = common_direction(one.factors) is not None
    closed_only = one.steady and (len(weights) > _LONG if in_step else one.irregular)
    return Path.of(
        one.factors, Counting(one.earlier, weights, closed_only, from_rest, one.irregular)
    )


@dataclass(frozen=True)
class Response:
    """Stress and strain by point, channel and component. A last channel, at 1, is residual."""

    stress: Array
    strain: Array
    materials: Indices

    def __getitem__(self, points: Indices) -> "Response":
        return Response(self.stress[points], self.strain[points], self.materials[points])

    def through(self, factors: Array, stress: Array, strain: Array) -> "Response":
        """With the residual that gives this stress and strain at these factors."""
        shifted = replace(self, stress=self.stress.copy(), strain=self.strain.copy())
        shifted.stress[:, -1] = stress - factors @ self.stress[:, :-1]
        shifted.strain[:, -1] = strain - factors @ self.strain[:, :-1]
        return shifted

    def along(self, factors: Array) -> tuple[Array, Array]:
        rows = np.column_stack([factors, np.ones(len(factors))])
        return rows @ self.stress, rows @ self.strain

    def history(self, path: Path) -> StressHistory:
        return StressHistory(*self.along(path.factors), path.counting)

    def damage(self, comm: MPI.Comm, criteria: Criteria, path: Path, rough: bool = False) -> Array:
        """At each point, of the whole path. Collective.

        A `rough` stress is not worth a full count of a long path out of step, even at its worst.
        """
        if self.is_screened(comm, path):
            if rough:
                return self._estimated(comm, criteria, path, (1.0,))[0]
            return self._screened(comm, criteria, path)
        if len(path.factors) <= _LONG or isinstance(path.counting, Counting):
            return self.weigh(comm, criteria, path)
        in_order = _has_memory(criteria)
        damage = self.weigh(comm, criteria, path.rough(in_order))
        matter = np.flatnonzero(damage >= _HARMLESS * largest(comm, damage))
        merged, some = path.merged(_ALIKE, in_order), self[matter]
        finer = some.weigh(comm, criteria, merged)
        if any(criterion.curve.endurance_limit for criterion in criteria.values()):
            at_least, at_most = (
                some._times(1 + share).weigh(comm, criteria, merged) for share in (-_ALIKE, _ALIKE)
            )
            at_limit = (at_most > _AT_LIMIT * finer) | (finer > _AT_LIMIT * at_least)
            worst = largest(comm, finer * ~at_limit)
            some._count_worst(comm, criteria, path, finer, at_most * at_limit, worst)
        damage[matter] = finer
        return damage

    def is_screened(self, comm: MPI.Comm, path: Path) -> bool:
        """Whether `damage` is only an estimate at most points. Collective."""
        is_long = len(path.factors) > _LONG and isinstance(path.counting, Counting)
        return is_long and comm.allreduce(len(self.materials)) * len(path.factors) > _AFFORDABLE

    def _screened(self, comm: MPI.Comm, criteria: Criteria, path: Path) -> Array:
        """Out of step: counted in full where it may be the largest, and estimated elsewhere."""
        damage, at_most = self._estimated(comm, criteria, path, (1.0, _MARGIN))
        self._count_worst(comm, criteria, path, damage, at_most, 0.0)
        return damage

    def _count_worst(
        self,
        comm: MPI.Comm,
        criteria: Criteria,
        path: Path,
        damage: Array,
        at_most: Array,
        worst: float,
    ) -> None:
        """Put a full count into `damage` wherever it may be the largest, and more than `worst`."""
        waiting = at_most > 0
        # The likeliest points come first, so that their true damage can rule out the others.
        while (top := largest(comm, at_most * waiting)) > worst:
            now = np.flatnonzero(waiting & (at_most > max(worst, top / 2)))
            damage[now], waiting[now] = self[now].weigh(comm, criteria, path), False
            worst = max(worst, largest(comm, damage[now]))

    def _times(self, scale: float) -> "Response":
        return replace(self, stress=scale * self.stress, strain=scale * self.strain)

    def _estimated(
        self, comm: MPI.Comm, criteria: Criteria, path: Path, scales: tuple[float, ...]
    ) -> Array:
        """From drawn cycles, by the scale on the stress and by point."""
        damage = np.zeros((len(scales), len(self.materials)))
        groups = path.screening.groups(self.stress[:, :-1], _has_memory(criteria))
        with shared_errors(comm):
            for points, rows, cycles in groups:
                short, own = Path(path.factors[rows], cycles), self[points]
                for row, scale in zip(damage, scales, strict=True):
                    row[points] = own._times(scale)._weigh_here(criteria, short)
        return damage

    def weigh(self, comm: MPI.Comm, criteria: Criteria, path: Path) -> Array:
        """The damage with every point counted in full. Collective."""
        with shared_errors(comm):
            return self._weigh_here(criteria, path)

    def _weigh_here(self, criteria: Criteria, path: Path) -> Array:
        damage, size = np.zeros(len(self.materials)), _CHUNK // len(path.factors) + 1
        for material, criterion in criteria.items():
            points = np.flatnonzero(self.materials == material)
            for part in (points[k : k + size] for k in range(0, len(points), size)):
                own = Path(path.factors, counting_at(path.counting, part))
                damage[part] = criterion.damage(self[part].history(own)).sum(axis=1)
        return damage


def _has_memory(criteria: Criteria) -> bool:
    return any(criterion.notch_rule for criterion in criteria.values())
