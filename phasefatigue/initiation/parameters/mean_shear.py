"""A mean shear stress, which the criteria of shear count too little as they were published."""

from phasefatigue.case import Material
from phasefatigue.case.curves import MOST_NORMAL_WEIGHT
from phasefatigue.initiation.parameters import Criterion

# A life that would be shorter by less than this factor is within the scatter of tests.
_MATTERS = 2.0


def with_mean_shear(material: Material) -> Criterion | None:
    """The material's criterion with `mean_shear`, if that would change it."""
    life = material.fatigue.life
    if not life or life.mean_shear or life.criterion not in tuple(MOST_NORMAL_WEIGHT):
        return None
    fatigue = material.fatigue.replace(life=life.replace(mean_shear=True))
    return Criterion(material.replace(fatigue=fatigue))


def mean_shear_doubt(damage: float, with_it: float) -> str | None:
    if not with_it > _MATTERS * damage:
        return None
    effect = f"{with_it / damage:.2g} times shorter" if damage > 0 else "finite"
    return (
        "The worst plane is cycled in shear about a mean, which this criterion counts too little "
        "as it was published: on one aluminium alloy, lives were up to 16 times too long. With "
        f"fatigue.life.mean_shear = true the life to a crack would be {effect}."
    )
