"""Fill a material's keys from `estimate` or `alloy`. Whatever the user gives wins."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydantic import field_validator

from phasefatigue.case.base import Positive, Section
from phasefatigue.case.metals.alloys import ALLOYS, handbook_values
from phasefatigue.case.metals.rules import STRENGTHS, Metal, Value, Values, estimated
from phasefatigue.case.units import SYSTEMS, Dimension, Units, system_named, systems_of_a_metal
from phasefatigue.errors import unknown_name
from phasefatigue.spelling import as_listed

# Those of a material that states none.
USUAL_UNITS = "mm-N"
_DIMENSIONS: dict[str, Dimension] = {
    **dict.fromkeys(("youngs_modulus", "cyclic_strength", "strength", "flow_stress"), "stress"),
    **dict.fromkeys(("stress_amplitude", "endurance_limit"), "stress"),
    **dict.fromkeys(("threshold", "critical_k"), "intensity"),
    "short_crack_length": "length",
}
_LIFE, _GROWTH = "fatigue.life.", "fatigue.growth."
_FORMULA = ("strength", "strength_exponent", "ductility", "ductility_exponent")
_TABLE = ("cycles", "stress_amplitude", "strain_amplitude", "file")
_OF_A_CURVE = (*_FORMULA, *_TABLE, "endurance_limit", "scatter", "tested")


class Estimate(Section):
    """A wrought metal, of which only the strength is known.

    Parameters
    ----------
    metal
        "steel", "aluminium" or "titanium".
    tensile_strength
        Rm, in the case's units; in MPa if it states none.
    """

    metal: Metal
    tensile_strength: Positive

    @field_validator("metal", mode="before")
    @classmethod
    def _is_spelt_either_way(cls, metal: Any) -> Any:
        return "aluminium" if str(metal).lower() == "aluminum" else metal


class Supplied(NamedTuple):
    """A value that the user did not give."""

    key: str
    value: str
    source: str


@dataclass(frozen=True, eq=False)
class Provenance:
    """The keys as the user gave them, and those that were added."""

    given: dict[str, Any] = field(default_factory=dict)
    supplied: tuple[Supplied, ...] = ()

    def __eq__(self, other: object) -> bool:
        """Materials with the same numbers are the same, wherever those came from."""
        return isinstance(other, Provenance)


def asks_for_values(table: Any) -> bool:
    return isinstance(table, dict) and any(table.get(k) is not None for k in ("estimate", "alloy"))


def filled(given: dict[str, Any]) -> tuple[dict[str, Any], Provenance]:
    """A material's whole table. Raises `ValueError`."""
    name = system_named(given.get("units") or USUAL_UNITS)
    if not isinstance(name, str) or name not in SYSTEMS:
        raise ValueError(unknown_name("system of units", str(name), SYSTEMS))
    units, table = SYSTEMS[name], given | {"units": name}
    if given.get("alloy") is None:
        values = _from_strength(given["estimate"], units)
    elif given.get("estimate") is not None:
        raise ValueError("give `estimate` or `alloy`, not both")
    else:
        table["alloy"] = alloy_named(given["alloy"])
        values = handbook_values(table["alloy"])
    modulus = given.get("youngs_modulus")
    if isinstance(modulus, int | float) and units not in systems_of_a_metal(modulus):
        raise ValueError(
            f"a youngs_modulus of {modulus:g} is not that of a metal in {units.stress}, in which "
            'the other values are supplied. State the units, as in units = "in-kip"'
        )
    if isinstance(fatigue := table.get("fatigue", {}), Section):
        fatigue = {key: getattr(fatigue, key) for key in fatigue.model_fields_set}
    if isinstance(fatigue, dict):
        table["fatigue"] = fatigue = {"law": "curves"} | fatigue
        if as_listed(fatigue["law"], ["curves"]) != "curves":
            raise ValueError('`estimate` and `alloy` give curves, so they need law = "curves"')
    values = _in_units(values, units)
    table = _switched_off(table)
    displaced, supplied = _displaced(table, bool(given.get("alloy"))), []
    for key, (value, source) in values.items():
        if not key.startswith(displaced) and (longer := _with(table, key.split("."), value)):
            table = longer
            supplied.append(Supplied(key, _as_text(value), source))
    return table, Provenance(given, tuple(supplied))


def alloy_named(name: Any) -> str:
    if (listed := as_listed(str(name), list(ALLOYS))) not in ALLOYS:
        raise ValueError(unknown_name("alloy", str(name), ALLOYS))
    return listed


def _from_strength(estimate: Any, units: Units) -> Values:
    if isinstance(estimate, dict):
        estimate = Estimate.model_validate(estimate)
    if not isinstance(estimate, Estimate):
        raise ValueError('write estimate = { metal = "steel", tensile_strength = 640 }')
    (low, high), size = STRENGTHS[estimate.metal], units.size("stress")
    if not low <= estimate.tensile_strength * size <= high:
        raise ValueError(
            f"the rules for {estimate.metal} hold for a tensile_strength from {low / size:.4g} to "
            f"{high / size:.4g} {units.stress}; got {estimate.tensile_strength:g}. If that is in "
            'other units, state those of the case, as in units = "in-kip"'
        )
    return estimated(estimate.metal, estimate.tensile_strength * size)


def _in_units(values: Values, units: Units) -> Values:
    """To six digits, so that every machine gets the same material."""
    exponent, converted = values[_GROWTH + "exponent"].value, {}
    for key, (value, source) in values.items():
        name = key.rpartition(".")[2]
        size = units.size(_DIMENSIONS[name]) if name in _DIMENSIONS else 1.0
        if name == "coefficient":
            size = units.size("rate") / units.size("intensity") ** exponent
        if isinstance(value, list):
            value = [float(f"{item / size:.6g}") for item in value]
        elif not isinstance(value, str | bool):
            value = float(f"{value / size:.6g}")
        converted[key] = Value(value, source)
    return converted


def _switched_off(table: dict[str, Any]) -> dict[str, Any]:
    """TOML has no None, so `false` stands for it."""
    for key in ("plasticity", "fatigue.life", "fatigue.growth", _LIFE + "notch_rule"):
        if _at(table, key) is False:
            table = _with(table, key.split("."), None, overwrite=True) or table
    return table


def _displaced(table: dict[str, Any], is_tabulated: bool) -> tuple[str, ...]:
    """The beginnings of the keys that do not go with those of the user."""

    def gives(prefix: str, *names: str) -> bool:
        return any(_at(table, prefix + name) is not None for name in names)

    out, life = [], _at(table, "fatigue.life")
    # Both of Basquin's constants are a whole curve, which a ductility would make far longer.
    is_whole = all(gives(_LIFE, name) for name in _FORMULA[:2])
    is_basquin = is_whole and not gives(_LIFE, *_FORMULA[2:])
    if is_basquin or gives(_LIFE, *_TABLE) or (is_tabulated and gives(_LIFE, *_FORMULA)):
        out += [_LIFE + name for name in _OF_A_CURVE]
    # A curve of stress is read at the elastic stress.
    in_stress = is_basquin or (gives(_LIFE, *_TABLE) and not gives(_LIFE, "strain_amplitude"))
    if in_stress or not getattr(life, "in_strain", True):
        out += ["plasticity", _LIFE + "notch_rule"]
    if "plasticity" in table and table["plasticity"] is None:
        out.append(_LIFE + "notch_rule")
    if gives("plasticity.", "yield_stress", "isotropic", "backstresses"):
        out.append("plasticity")
    if _at(table, _LIFE + "critical_distance"):
        out.append(_LIFE + "gradient_support")
    if gives(_GROWTH, "delta_k", "rate", "file", "law", "nasgro"):
        out.append(_GROWTH)
    elif gives(_GROWTH, "coefficient", "exponent"):  # neither means anything without the other
        out += [_GROWTH + "coefficient", _GROWTH + "exponent"]
    if gives(_GROWTH, "threshold"):
        out.append(_GROWTH + "short_crack_length")
    if gives("fracture.", "toughness"):
        out.append("fracture.critical_k")
    return tuple(out)


def _at(table: Any, key: str) -> Any:
    for name in key.split("."):
        table = table.get(name) if isinstance(table, dict) else None
    return table


def _with(table: Any, path: list[str], value: Any, overwrite: bool = False) -> Any:
    """A copy with this value; None if the user has given it, or a whole object around it."""
    name, *rest = path
    if not isinstance(table, dict) or (name in table and not rest and not overwrite):
        return None
    if not rest:
        return table | {name: value}
    inner = _with(table.get(name, {}), rest, value, overwrite)
    return inner and table | {name: inner}


def _as_text(value: Any) -> str:
    if isinstance(value, list):
        return f"{value[0]:.4g} to {value[-1]:.4g}"
    return f"{value:.6g}" if isinstance(value, float) else str(value).lower()
