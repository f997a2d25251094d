"""Which elements a case gets on its mesh."""

from dataclasses import dataclass

from phasefatigue.case import Case, Mesh
from phasefatigue.errors import InputError
from phasefatigue.mesh.domain import Domain


@dataclass(frozen=True)
class Elements:
    analysis: str
    thickness: float
    cell: str
    degree: int
    phase_degree: int
    quadrature_degree: int
    pressure_degree: int | None  # the volumetric strain is projected onto such polynomials
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    solves_phase: bool = True

    @property
    def dimension(self) -> int:
        return 3 if self.analysis == "3d" else 2

    @property
    def components(self) -> int:
        """How many components a strain has."""
        return 2 * self.dimension

    def __str__(self) -> str:
        order = {1: "linear", 2: "quadratic"}
        bbar = "" if self.pressure_degree is None else " with B-bar"
        phase = f", {order[self.phase_degree]} φ" if self.solves_phase else ""
        return (
            f"{_in_words(self.analysis)}, {self.cell} cells, "
            f"{order[self.degree]} displacement{bbar}{phase}"
        )


def choose_elements(
    case: Case, domain: Domain, degree: int | None = None, solves_phase: bool = True
) -> Elements:
    """`degree` overrules the case's."""
    analysis, why = choose_analysis(case.mesh, domain)
    notes, warnings = [why], []
    if case.mesh.analysis is None and domain.hints.analysis_in_doubt and analysis != "3d":
        warnings.append(
            f"{_in_words(analysis)} is only a guess, because {domain.hints.analysis_reason}. Set "
            'mesh.analysis to "plane_strain", "plane_stress" or "axisymmetric".'
        )
    cell = domain.mesh.topology.cell_type.name
    simplex = cell in ("triangle", "tetrahedron")
    # A plane-stress sheet can thin freely, so it never locks.
    guards_locking = case.mesh.integration == "locking_free" and analysis != "plane_stress"
    degree = degree or case.mesh.degree or domain.mesh.geometry.cmaps[0].degree
    if guards_locking and simplex and degree == 1 and any(m.plasticity for m in case.materials):
        degree = 2
        notes.append(
            f"Linear {cell} cells lock under plastic flow, so the displacement was raised to "
            'quadratic. Set mesh.integration = "plain" to keep them linear.'
        )
    free_to_choose = case.mesh.degree is None and case.mesh.integration == "locking_free"
    if degree == 1 and free_to_choose and any(m.corrects_mesh for m in case.materials):
        degree = 2
        notes.append(
            "Linear cells miss much of the strain at a notch, so for the correction the "
            "displacement was raised to quadratic. Set mesh.degree = 1 to keep it linear."
        )
    phase_degree = case.mesh.phase_degree if solves_phase else 1
    quadrature_degree = 2 * (phase_degree if simplex else max(degree, phase_degree))
    pressure_degree = degree - 1 if guards_locking and not simplex else None
    return Elements(
        analysis,
        case.mesh.thickness,
        cell,
        degree,
        phase_degree,
        quadrature_degree,
        pressure_degree,
        tuple(notes),
        tuple(warnings),
        solves_phase,
    )


def choose_analysis(spec: Mesh, domain: Domain) -> tuple[str, str]:
    """The analysis, and a sentence that says why it was chosen."""
    dimension, hints = domain.mesh.topology.dim, domain.hints
    analysis = spec.analysis or domain.analysis or ("3d" if dimension == 3 else "plane_strain")
    if (analysis == "3d") != (dimension == 3):
        raise InputError(f'mesh.analysis is "{analysis}", but the mesh has {dimension}D cells')
    if not analysis.startswith("plane") and spec.thickness != 1:
        cause = "" if spec.analysis or dimension == 3 else f", as {hints.analysis_reason}"
        raise InputError(f'mesh.thickness has no meaning when the analysis is "{analysis}"{cause}')
    if dimension == 3:
        why = "because the cells are solid"
    elif spec.analysis:
        why = "as mesh.analysis says"
        if domain.analysis not in (None, analysis) and not hints.analysis_in_doubt:
            why += f", although {hints.analysis_reason} ({_in_words(str(domain.analysis))})"
    elif domain.analysis:
        why = f"because mesh.analysis is not given and {hints.analysis_reason}"
    else:
        why = f"the default, because mesh.analysis is not given and {hints.analysis_reason}"
    return analysis, f"The analysis is {_in_words(analysis)}, {why}."


def _in_words(analysis: str) -> str:
    return analysis.replace("_", " ").replace("3d", "3D")
