"""Refine a mesh until the stress that starts a crack has converged, or say that it has not."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.spatial import KDTree

from phasefatigue.errors import InputError
from phasefatigue.fem.capacity import most_cells
from phasefatigue.fem.solid import Solid
from phasefatigue.fem.spaces import Mask
from phasefatigue.initiation.hot_spots import HotSpots
from phasefatigue.initiation.life_curve import life_exponent
from phasefatigue.initiation.support.point_method import critical_distances
from phasefatigue.initiation.surface import Bends, bends_of
from phasefatigue.material.tensor import Array
from phasefatigue.mesh.boxes import boxes_of, with_settled_boxes
from phasefatigue.mesh.domain import Domain, meshed_finer
from phasefatigue.mesh.refinement import TooManyCells, refine_to_size
from phasefatigue.mesh.shapes import Indices, Points
from phasefatigue.mesh.source import position
from phasefatigue.mesh.subdivision import subdivide
from phasefatigue.mesh.whole import WholeMesh
from phasefatigue.method import Outgrown
from phasefatigue.parallel import on_root, rest_until_all_arrive, shared_errors

_TOLERANCE = 0.01
# An error of this much in the stress is about 15 % of the life, and is worth a warning.
NOTABLE = 0.015
# The estimate from one mesh errs on the high side, by a factor of 2 or more.
_CAUTION = 2.0
# Faces that meet at more degrees than this make a corner, and at less a polygon for a curve.
_SHARP = 40.0
# A quadratic edge that turns by so many degrees puts 1 % into the stress, and so does a polygon
# that turns by the second at each corner. The first error goes with the square of the angle.
_ARC, _KINK = 22.0, 8.0
# A singular stress spoils the values within so many cells of it.
_SINGULAR_REACH = 2.0
# A smooth stress has converged long before its cells are this much finer than at first.
_MOST_FINER = 32.0
# How fast cells may grow with their distance from a spot.
_GRADING = 0.5
# Each round takes the cells at a spot to a share of their size in this range.
_SHRINK = (0.3, 0.7)
_MOST_REMESHINGS = 4
# Where the curvature varies, as at an ellipse's tip, arcs must be shorter than a circle's. In a
# plane they cost little, so they are held to this share of the angle.
_PLANE_ARC = 0.4

_UNBOUNDED = "grows without bound as the mesh is refined, so the life depends on the mesh. "
_CURES = "Give it a radius, give the life curve a `critical_distance`, or put a flaw there."
_CORNER = "The stress at the sharp re-entrant {} at {} " + _UNBOUNDED + _CURES
_ENDLESS = (
    "The stress at {}, as at any sharp notch, point load or end of a support, "
    + _UNBOUNDED
    + _CURES
)
_OVER_SUPPORTED = (
    " Support from the stress gradient has no limit there either, so the life may be far too long."
)
_CLAMP = (
    "A crack would start at a clamped support, at {}. The stress at its edge " + _UNBOUNDED
) + "Hold the part by a pin or on rollers, or give the cells there a material without `fatigue`."


class Resolution:
    """It follows one part through its meshes. `error` is the last one's. All is collective."""

    def __init__(self, solid: Solid) -> None:
        spec = solid.case.mesh
        self._tolerance = _TOLERANCE * 2 / (spec.cells_per_length or 2)
        has_shape = spec.is_cad or (spec.file and spec.file.suffix.lower() == ".geo")
        self._remeshings = _MOST_REMESHINGS if has_shape else 0
        self._cad_sizes = np.empty((0, 4))
        self._first: HotSpots | None = None

    def judge(self, solid: Solid, spots: HotSpots) -> None:
        """Take in the hot spots of a mesh."""
        self._solid, self._spots, whole = solid, spots, solid.domain.whole
        if self._first is None:  # later meshes have the same surface, in smaller pieces
            self._first = spots
            none = Bends(np.empty((0, 3)), np.empty(0), np.empty(0))
            bends = on_root(solid.comm, lambda: bends_of(whole.cells) if whole else (none, none))
            self._arcs, self._kinks = bends
        sharp = self._kinks.angles > _SHARP
        self._corners, polygon = self._kinks.part(sharp), self._kinks.part(~sharp)
        self._plain = critical_distances(solid)[spots.materials] == 0
        doubtful = self._plain & (spots.errors > self._tolerance)
        self._at_corner = doubtful & self._near(self._corners.places)
        self._at_clamp = doubtful & self._near(spots.places[spots.clamped]) & ~self._at_corner
        first = self._first.sizes[KDTree(self._first.places).query(spots.places)[1]]
        finest = first / _MOST_FINER * min(self._tolerance / _TOLERANCE, 1)
        self._endless = doubtful & (spots.sizes < finest)
        # Cells finer than a polygon's sides would only find the stress of its false corners.
        # Its corner on a plane of symmetry is not seen, and lies a whole side from the next.
        kink, side = self._largest_nearby(polygon, 1.01)
        self._kink = kink * self._plain * (solid.domain.mesh.geometry.cmaps[0].degree == 1)
        self._at_polygon = (self._kink > 1) & (spots.sizes < 1.5 * side)
        self._shape_errors = 0.01 * np.maximum(
            self._kink / _KINK, self._plain * (self._largest_nearby(self._arcs)[0] / _ARC) ** 2
        )
        self._errors = np.maximum(spots.errors, self._shape_errors)
        self.error = float(self._excess().max())
        self._notable, self._too_low = _CAUTION * NOTABLE, False
        self._unbounded = list(self._singularities())

    @property
    def in_doubt(self) -> bool:
        """Whether the error may be notable, for no reason that has a name."""
        return self.error > NOTABLE and not self._unbounded

    def compare(self, finer: "Resolution") -> None:
        """Measure the error against a converged mesh of the same part, in place of the estimate."""
        self.error = abs(float(self._spots.stress[0] / finer._spots.stress[0]) - 1)
        if finer.error > finer._notable:
            self.error = max(self.error, finer.error)
        self._notable, self._unbounded = NOTABLE, finer._unbounded
        self._too_low = bool(self._spots.stress[0] < finer._spots.stress[0])

    def finer(self) -> Domain | None:
        """The next mesh; None if this one will do. Raises `Outgrown` if that is too large."""
        spots, solid = self._spots, self._solid
        case = solid.case
        if self._remeshings and (wanted := self._cells_for_curves()).size:
            self._remeshings, self._first = self._remeshings - 1, None
            self._cad_sizes = np.vstack([self._cad_sizes, wanted])
            return self._remeshed(lambda *_: meshed_finer(case, self._cad_sizes))
        self._remeshings = 0
        hopeless = self._at_corner | self._at_clamp | self._endless | self._at_polygon
        # Finer cells cannot mend the shape, and a spot below the worst need only stay below it.
        allowed = np.maximum(self._tolerance, self._shape_errors / 3)
        allowed += (spots.stress[0] / spots.stress - 1) / 2
        if not (coarse := (spots.errors > allowed) & ~hopeless).any():
            return None
        shrink = np.clip(0.9 * (allowed / spots.errors.clip(1e-9)) ** 0.5, *_SHRINK)
        sizes, tree = (shrink * spots.sizes)[coarse], KDTree(spots.places[coarse])

        def graded(vertices: Points, _: Indices) -> Points:
            centres = vertices.mean(axis=1)
            radii = np.linalg.norm(vertices - centres[:, None], axis=2).max(axis=1)
            centres = np.pad(centres, [(0, 0), (0, 3 - centres.shape[1])])
            distances, near = tree.query(centres, range(1, min(len(sizes), 8) + 1))
            beyond = (distances - radii[:, None]).clip(0.0)
            return (sizes[near] + _GRADING * beyond).min(axis=1)

        def refined(whole: WholeMesh, most: int) -> WholeMesh:
            pieces = refine_to_size(whole.cells, graded, most)
            return subdivide(with_settled_boxes(whole, boxes_of(case)), pieces)

        return self._remeshed(refined)

    def warnings(self) -> Iterator[tuple[str, str]]:
        """By topic."""
        yield from self._unbounded
        if self.error > self._notable and not self._unbounded:
            yield "start stress", self._describe_error(int(self._excess().argmax()), self.error)

    def _excess(self) -> Array:
        """How much higher than the worst spot's stress each spot's may be, as a share of it."""
        return self._spots.stress * (1 + self._errors) / self._spots.stress[0] - 1

    def _singularities(self) -> Iterator[tuple[str, str]]:
        lives = [material.fatigue.life for material in self._solid.case.materials]
        unsafe = _OVER_SUPPORTED * any(life and life.gradient_support for life in lives)
        if self._at_corner.any():
            kind = "corner" if self._solid.elements.dimension == 2 else "edge"
            place = self._name(self._at_corner, self._corners.places)
            yield "corner", _CORNER.format(kind, place) + unsafe
        # A clamp's edge is so weakly singular that it matters only if it is the worst spot.
        if (clamp := self._at_clamp & self._near(self._spots.places[:1])).any():
            yield "clamp", _CLAMP.format(self._name(clamp))
        if (endless := self._endless & ~self._at_corner & ~self._at_clamp).any():
            yield "singular stress", _ENDLESS.format(self._name(endless)) + unsafe

    def _describe_error(self, spot: int, error: float) -> str:
        spots, case = self._spots, self._solid.case
        life = case.materials[spots.materials[spot]].fatigue.life
        assert life
        cure = "Refine the mesh there" + ("" if case.mesh.adapt else ", or set mesh.adapt = true")
        if self._shape_errors[spot] >= spots.errors[spot] or self._at_polygon[spot]:
            cure = "They follow the curved surface too roughly; mesh it with finer, quadratic cells"
        ratio = 1 / max(1 - error, 0.1) if self._too_low else 1 + min(error, 1.0)
        return (
            f"The stress that starts a crack may be off by {error:.0%} at "
            f"{self._name(np.arange(len(spots.stress)) == spot)}, and the life by a factor of "
            f"{ratio ** (-1 / life_exponent(life)):.2g}. The cells there are "
            f"{spots.sizes[spot]:.2g} across. {cure}."
        )

    def _cells_for_curves(self) -> Array:
        """Rows of a place and a cell size, where the surface at a hot spot turns too fast."""
        most = _ARC * min(self._tolerance / _TOLERANCE, 1.0) ** 0.5
        most *= _PLANE_ARC if self._solid.elements.dimension == 2 else 1.0
        arcs = self._arcs.part(self._arcs.angles > most)
        if self._solid.domain.mesh.geometry.cmaps[0].degree == 1:
            # Any corner of a polygon may be false, which only its curves can tell.
            arcs = self._kinks.part(self._kinks.angles > 1)
            arcs = arcs._replace(angles=np.minimum(arcs.angles, _SHARP))
        near = KDTree(self._spots.places).query(arcs.places)[0] <= 1.1 * arcs.sizes
        return np.c_[arcs.places, arcs.sizes * np.minimum(0.7 * most / arcs.angles, 1.0)][near]

    def _remeshed(self, make: Callable[[WholeMesh, int], WholeMesh]) -> Domain:
        solid, whole, count = self._solid, self._solid.domain.whole, 0
        allowed = solid.case.mesh.max_cells
        most = min(allowed, most_cells(solid.size, solid.comm))
        with shared_errors(solid.comm):
            try:
                whole = whole and make(whole, most)
                count = len(whole.cells.nodes) if whole else 0
            except TooManyCells as excess:
                count = excess.count
            except InputError:  # Gmsh could not do it, so the curves stay as they are
                self._remeshings = 0
            finally:
                rest_until_all_arrive(solid.comm)
        count, self._remeshings = solid.comm.bcast((count, self._remeshings))
        if count > most:
            limit = (
                f"mesh.max_cells = {allowed:,}; raise that" if most == allowed else "fit in memory"
            )
            raise Outgrown(
                f"the stress at {self._name(self._errors > 0)} needs at least {count:,} cells, "
                f"which is more than {limit}"
            )
        return solid.domain.remeshed(whole)

    def _near(self, places: Array) -> Mask:
        return KDTree(places).query(self._spots.places)[0] <= _SINGULAR_REACH * self._spots.sizes

    def _largest_nearby(self, bends: Bends, reach: float = 0.6) -> tuple[Array, Array]:
        """For each spot, the angle and the size of the strongest bend within `reach` cells."""
        distances, near = KDTree(bends.places).query(self._spots.places, 8)
        angles, sizes = np.r_[bends.angles, 0.0][near], np.r_[bends.sizes, 0.0][near]
        angles = angles * (distances <= reach * sizes)
        return angles.max(axis=1), sizes[np.arange(len(near)), angles.argmax(axis=1)]

    def _name(self, among: Mask, nearest_of: Array | None = None) -> str:
        place = self._spots.places[among.argmax()]
        if nearest_of is not None:
            place = nearest_of[np.linalg.norm(nearest_of - place, axis=1).argmin()]
        return position(place[: self._solid.elements.dimension])
