"""The columns of a table of lives that describe torsion: its amplitude, its mean and its phase."""

import math
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from phasefatigue.tables.headings import Quantity
from phasefatigue.tables.quantities import Array, checked_strain, strain_quantity, stress_quantity
from phasefatigue.tables.sheet import Column, Sheet, known_positions

_AMPLITUDE = "(amplitude|amp|a)"
_STRAIN, _STRESS = "((engineering)?shear(strain)?|gamma)", "((shear|torsion(al)?)stress|tau|τ)"
_AMPLITUDES = {
    True: strain_quantity(
        "shear amplitude", f"{_STRAIN}{_AMPLITUDE}(engineering)?(gammaa)?|deltagamma2"
    ),
    False: stress_quantity(
        "shear stress amplitude", f"{_STRESS}{_AMPLITUDE}(taua|τa)?|delta(tau|τ)2"
    ),
}
_MEANS = {
    True: strain_quantity("mean shear strain", f"mean{_STRAIN}|{_STRAIN}(mean|m)"),
    False: stress_quantity("mean shear stress", f"mean{_STRESS}|{_STRESS}(mean|m)"),
}
_PHASE = Quantity(
    "phase",
    "phase(angle|shift|lag)?φ?|φ|phi",
    dict.fromkeys(("deg", "degree", "degrees"), 1 / 360)
    | dict.fromkeys(("rad", "radians"), 1 / math.tau)
    | dict.fromkeys(("1", "cycle", "cycles"), 1.0),
    "head it 'phase [deg]', or give shares of a cycle, such as 0.25 for 90°",
)
SHEAR_QUANTITIES = (*_AMPLITUDES.values(), *_MEANS.values(), _PHASE)
# A column like these that is not understood would leave a test in torsion as an axial one.
_OF_TORSION = "^(?!.*modulus).*(shear|torsion|torque|twist|τ|^(delta)?(tau|gamma))"
_FORMS = (
    "give 'shear_amplitude' and 'mean_shear_strain' for the engineering strain, or "
    "'shear_stress_amplitude' and 'mean_shear_stress'"
)


class Shear(NamedTuple):
    """A row for each test. `means` are None if the table has none, and `phases` are in cycles."""

    in_strain: bool
    amplitudes: Column
    means: Array | None
    phases: Array


def read_shear(sheet: Sheet, prefers_strain: bool) -> Shear | None:
    """Of a strain and a stress, the preferred one was controlled, and the other only measured."""
    sheet = _with_axial_rows(sheet)
    column = sheet.find(_AMPLITUDES[prefers_strain], _AMPLITUDES[not prefers_strain])
    sheet.refuse_unknown(_OF_TORSION, _FORMS)
    if column is None:
        if (mean := sheet.find(*_MEANS.values())) and mean.values.any():
            raise sheet.error(f"'{mean.heading}' needs an amplitude, even if it is 0; {_FORMS}")
        return None
    in_strain = column.quantity is _AMPLITUDES[True]
    sheet.refuse_where(column, column.values < 0, "is negative")
    mean = sheet.find(_MEANS[in_strain])
    if not mean and (other := sheet.find(_MEANS[not in_strain])) and other.values.any():
        raise sheet.error(f"'{other.heading}' does not go with '{column.heading}'; {_FORMS}")
    for strain in (column, mean) if in_strain else ():
        if strain:
            checked_strain(sheet, strain)
    if not in_strain and mean and bool(mean.unit) != bool(column.unit):
        raise sheet.error(f"give the unit of both '{column.heading}' and '{mean.heading}'")
    if not (column.values.any() or (mean and mean.values.any())):
        return None
    return Shear(in_strain, column, mean.values if mean else None, _phases(sheet))


def _with_axial_rows(sheet: Sheet) -> Sheet:
    """Put zeros in the rows that say nothing of torsion, above the first that does.

    Further down, a blank may as well mean that the value above it repeats.
    """
    columns = known_positions(SHEAR_QUANTITIES, sheet.header)
    blank = list(takewhile(lambda row: not any(map(row.cell, columns)), sheet.rows))
    if not (columns and blank):
        return sheet
    rest = sheet.rows[len(blank) :]
    zeros = {i: "0%" if rest and rest[0].cell(i).endswith("%") else "0" for i in columns}
    width = range(len(sheet.header.cells))
    rows = [row._replace(cells=[zeros.get(i, row.cell(i)) for i in width]) for row in blank]
    sheet.note(f"The tests down to line {blank[-1].line} give no shear, and are taken as axial.")
    return replace(sheet, rows=rows + rest)


def _phases(sheet: Sheet) -> Array:
    if not (phase := sheet.find(_PHASE)):
        sheet.refuse_unknown("phase|^phi|^φ|^lag|^delta(deg.*)?$", _PHASE.advice)
        return np.zeros(len(sheet.rows))
    if not phase.unit and np.abs(phase.values).max() > math.tau:
        sheet.note(f"'{phase.heading}' is taken to be in degrees.")
        return phase.values / 360 % 1
    sheet.refuse_where(phase, np.abs(phase.values) > 1, f"is over a cycle; {_PHASE.advice}")
    return phase.values % 1
