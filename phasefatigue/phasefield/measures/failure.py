"""When the specimen counts as failed."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

from phasefatigue.case import Stop
from phasefatigue.phasefield.model.cracks import CRACKED
from phasefatigue.storage.summary import Failure

# A cracked specimen that has lost this share of its force has come apart.
SEPARATED = 0.99
_AS_GOOD_AS_BROKEN = 0.9
_SLACK = 1e-9
# The whole force is watched. If cracks close, so are its positive and its negative part.
_PARTS = {
    "drop": (-math.inf, math.inf),
    "forward_drop": (0.0, math.inf),
    "reverse_drop": (-math.inf, 0.0),
}


@dataclass
class ForceDrop:
    """The share of force that a displacement-controlled specimen has lost.

    A stroke runs from one reversal. Its force range is compared with the largest that any stroke
    of no greater travel has had. Ranges are blind to the relaxation of a mean stress, and the
    rule on travel keeps a change to a lower amplitude from looking like failure.
    """

    start: list[float] = field(default_factory=lambda: [0.0, 0.0])  # displacement and force
    last: list[float] = field(default_factory=lambda: [0.0, 0.0])
    last_travel: float = 0.0
    best: list[list[float]] = field(default_factory=list)  # travel and force range

    @property
    def reference(self) -> float:
        """The force range that the present stroke is compared with."""
        travel = abs(self.last[0] - self.start[0])
        return max((f for t, f in self.best if t <= travel * (1 + _SLACK)), default=0.0)

    @property
    def largest(self) -> float:
        return max((force for _, force in self.best), default=0.0)

    def update(self, displacement: float, force: float) -> float | None:
        """The drop, or None in mid-stroke."""
        if (displacement - self.last[0]) * (self.last[0] - self.start[0]) < 0:
            self.last_travel, self.start = abs(self.last[0] - self.start[0]), self.last
        self.last = [displacement, force]
        travel, carried = abs(displacement - self.start[0]), abs(force - self.start[1])
        if travel == 0 or travel < self.last_travel * (1 - _SLACK):
            return None
        best = self.reference
        if carried >= best:
            longer = [[t, f] for t, f in self.best if t < travel * (1 - _SLACK) or f > carried]
            self.best = [*longer, [travel, carried]]
            return 0.0
        return 1 - carried / best


class FailureWatch:
    """Each criterion is interpolated linearly in time between its last two readings."""

    def __init__(self, stop: Stop, displacement_controlled: bool, closes: bool = False) -> None:
        self._stop = stop
        keys = list(_PARTS) if closes else ["drop"]
        self._drops = {key: ForceDrop() for key in keys if displacement_controlled}
        self._reach = [0.0, 0.0]  # the farthest displacement forward and in reverse
        self._readings: dict[str, list[float]] = {}

    def check(
        self, time: float, displacement: float, force: float, phi_max: float, extension: float
    ) -> Failure | None:
        stop = self._stop
        drop = self._force_drop(time, displacement, force)
        criteria = [
            ("phi", phi_max, stop.phi, "φ reached {:g}."),
            ("extension", extension, stop.crack_extension, "The crack extension reached {:g}."),
            ("drop", drop, stop.force_drop, "The force dropped by {:.1%}."),
            ("drop", drop, SEPARATED if phi_max >= CRACKED else None, "The specimen came apart."),
        ]
        failures = [
            Failure(self._crossing(name, time, value, limit), reason.format(limit))
            for name, value, limit, reason in criteria
            if value is not None and limit is not None and value >= limit
        ]
        self._readings |= {name: [time, v] for name, v, _, _ in criteria if v is not None}
        return min(failures, key=lambda failure: failure.time, default=None)

    def overrun_warning(self) -> str | None:
        """For a run that has come to the end of its loading."""
        drop = self._readings.get("drop", (0.0, 0.0))[1]
        if self._stop.force_drop or not _AS_GOOD_AS_BROKEN <= drop < SEPARATED:
            return None
        return (
            f"The specimen has lost {drop:.0%} of its force, so it is as good as broken, and may "
            "have been for some time. Set stop.force_drop to end its life there."
        )

    def save(self) -> dict[str, Any]:
        drops = {key: asdict(watch) for key, watch in self._drops.items()}
        return {"drop": None, **drops, "reach": self._reach, "readings": dict(self._readings)}

    def load(self, saved: dict[str, Any]) -> None:
        self._drops = {key: ForceDrop(**saved[key]) for key in _PARTS if saved.get(key)}
        self._reach = saved.get("reach", [0.0, 0.0])
        self._readings = dict(saved["readings"])

    def _force_drop(self, time: float, displacement: float, force: float) -> float | None:
        self._reach = [max(self._reach[0], displacement), max(self._reach[1], -displacement)]
        drops = []
        for key, watch in self._drops.items():
            low, high = _PARTS[key]
            part = min(max(force, low), high)
            if time == 0:
                watch.start = watch.last = [displacement, part]
            if (drop := watch.update(displacement, part)) is not None:
                drops.append(drop)
        return self._worst_way(*drops) if len(drops) > 1 else next(iter(drops), None)

    def _worst_way(self, drop: float, *drops_by_way: float) -> float:
        """A broken part whose crack closes still carries force one way, so each way is judged."""
        whole, *ways = self._drops.values()
        lost = drop * whole.reference
        for way, way_drop, reach in zip(ways, drops_by_way, self._reach, strict=True):
            # A small push back after yielding may vanish freely, and so may a force that was
            # negligible from the start.
            driven = reach > _SLACK * max(self._reach)
            matters = way.largest >= (1 - SEPARATED if driven else 0.2) * whole.largest
            # A shift of the mean force takes from one way what it gives to the other.
            if matters and lost >= way_drop * way.reference / 2:
                drop = max(drop, way_drop)
        return drop

    def _crossing(self, name: str, time: float, value: float, limit: float) -> float:
        then, before = self._readings.get(name, (time, value))
        return (
            time if before >= limit else then + (time - then) * (limit - before) / (value - before)
        )
