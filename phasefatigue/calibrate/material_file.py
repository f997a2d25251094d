"""Write a material as a file that a case, or `coupon`, can read."""

import textwrap
from collections.abc import Sequence
from typing import Any

import tomli_w

from phasefatigue.case import Material
from phasefatigue.case.estimate import asks_for_values

_FORMULA = ("strength", "strength_exponent", "ductility", "ductility_exponent")
_CURVES = {"life": (*_FORMULA, "cycles", "stress_amplitude"), "growth": ("coefficient", "exponent")}


def material_toml(material: Material, remarks: Sequence[str]) -> str:
    """The text of the file, with `remarks` as a comment on top."""
    table = material.model_dump(mode="json", exclude_none=True, exclude={"on"})
    if material.method == "fracture_mechanics":  # the keys of the other laws would only mislead
        table["fatigue"] = material.fatigue.model_dump(mode="json", exclude_defaults=True)
        if asks_for_values(table):
            table |= _beside_supplied_values(material)
    elif material.fracture is None:
        del table["fatigue"]
    if "fracture" in table:  # it writes None for a toughness or a length that was not given
        table["fracture"] = {k: v for k, v in table["fracture"].items() if v is not None}
    printable = ("".join(c if c.isprintable() else "?" for c in remark) for remark in remarks)
    lines = [
        line for remark in printable for line in textwrap.wrap(remark, 98, subsequent_indent="  ")
    ]
    comment = "".join(f"# {line}\n" for line in lines)
    # Left to itself, the writer would put a short material inside an inline array.
    body = tomli_w.dumps({"materials": table}).replace("[materials]", "[[materials]]", 1)
    return f"{comment}\nformat_version = 1\n\n{body}"


def _beside_supplied_values(material: Material) -> dict[str, Any]:
    """A key that is left out is supplied again, so only a curve that was not fitted is left out.

    A run then still says that this curve is an estimate.
    """
    fatigue = material.fatigue.model_dump(mode="json", exclude_none=True)
    unfitted = Material(units=material.units, estimate=material.estimate, alloy=material.alloy)
    supplied = unfitted.fatigue.model_dump(mode="json")
    for name, keys in _CURVES.items():
        curve = fatigue.setdefault(name, False)
        if curve and all(curve.get(key) == supplied[name][key] for key in keys):
            fatigue[name] = {key: value for key, value in curve.items() if key not in keys}
    if fatigue["life"]:
        fatigue["life"].setdefault("notch_rule", False)
    return {"fatigue": fatigue} | ({} if material.plasticity else {"plasticity": False})
